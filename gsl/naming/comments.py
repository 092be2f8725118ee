"""Comments in the PDDL, WCNF and ASP that gsl writes."""

ENCODING_HEADER = "A learning task, encoded by gsl."  # the reader of data knows such a file by it


def comment(mark: str, text: str) -> str:
    """In ASCII, so that any other tool can read it. Names in the text must already be quoted."""
    return f"{mark} {text.encode('ascii', 'backslashreplace').decode()}"
