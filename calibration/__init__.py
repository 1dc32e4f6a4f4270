"""The calibration lab, a folder for each subject. Certificates are an app of their own."""
