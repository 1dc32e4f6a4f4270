"""The whole product in Chromium. As a package, so that its demonstration lab stops when it is done."""
