"""Sends a page's form as a browser would."""

from html.parser import HTMLParser


class _Controls(HTMLParser):
    def __init__(self):
        super().__init__()
        self.values, self.select, self.textarea = {}, None, None

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        name = attrs.get("name")
        if tag == "input" and name and attrs.get("type") not in ("file", "search"):
            if attrs.get("type") not in ("checkbox", "radio"):
                self.values.setdefault(name, []).append(attrs.get("value") or "")
            elif "checked" in attrs:
                self.values.setdefault(name, []).append(attrs.get("value", "on"))
        elif tag == "select":
            self.select = name
        elif tag == "option" and self.select and ("selected" in attrs or self.select not in self.values):
            self.values[self.select] = [attrs.get("value") or ""]
        elif tag == "textarea":
            self.textarea, self.values[name] = name, [""]

    def handle_data(self, data):
        if self.textarea:
            self.values[self.textarea][0] += data.removeprefix("\n")

    def handle_endtag(self, tag):
        if tag in ("select", "textarea"):
            self.select = self.textarea = None


def controls(response):
    parser = _Controls()
    parser.feed(response.content.decode())
    return parser.values


def send(client, url, page=None, **changes):
    """`page` is the response whose form is sent; by default the page is opened now. None unticks."""
    values = controls(page or client.get(url)) | changes
    return client.post(url, {name: value for name, value in values.items() if value is not None})
