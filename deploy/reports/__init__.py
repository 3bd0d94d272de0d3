"""A survey for people and programs to read: in the terminal, and as JSON, Markdown or SVG."""
