"""Reading what a result says, so that a test can do as it advises."""

from lbnb._messages import Mention, leaves, message_of


def note_of(holder, code):
    (note,) = [note for note in holder.notes if note.code == code]
    return note


def warning_codes(holder):
    return [note.code for note in holder.notes if note.severity == "warning"]


def advised(said):
    """The options that a note or an error names, each with the first value that it gives."""
    text = message_of(said) if isinstance(said, BaseException) else said
    options = {}
    for part in leaves(text):
        if isinstance(part, Mention) and options.get(part.name) is None:
            options[part.name] = part.value
    return options
