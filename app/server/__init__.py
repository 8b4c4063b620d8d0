"""The HTTP server.

A supervisor process owns the port, watches the oracle files and makes private copies of them. Worker processes map
those copies and answer requests.
"""
