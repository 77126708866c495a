"""The media types of the files that browsers are served."""

# Python asks the Windows registry, where `.js` may be text/plain, and browsers then refuse the modules.
MEDIA_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}
