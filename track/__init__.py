"""What a railway is: files, sections, stopping distances, routes and checks. No threads or sockets."""
