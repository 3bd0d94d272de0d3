def only(kind, posts):
    """The messages of one kind."""
    return [post.message for post in posts if isinstance(post.message, kind)]
