"""Commands written out to be pasted into the user's shell."""

import re
import shlex

from prognostics._util import files

# What PowerShell expands or takes for a quote, and the start of a %VARIABLE% of cmd.exe.
_LIVE_IN_QUOTES = re.compile(r'[`"\u201c-\u201e]|\$(?=[\w{(?^$:])|%(?=.*%)', re.DOTALL)


def as_command(*words: object) -> str:
    """A line that gives a program exactly these words, and that cannot drive the terminal."""
    return " ".join(map(_for_windows if files.WINDOWS else _for_posix, map(str, words)))


def _for_posix(word: str) -> str:
    """Double quotes wherever they are safe, so that the line mostly works on Windows too."""
    if re.fullmatch(r"[\w+./:-][\w+./:=-]*", word):
        return word
    if not word.isprintable():
        escaped = word.encode("unicode_escape").decode().replace("'", "\\'")
        return f"$'{escaped}'"
    return shlex.quote(word) if re.search(r'[$`\\!"%]', word) else f'"{word}"'


def _for_windows(word: str) -> str:
    """For cmd.exe and PowerShell alike. What only PowerShell can spell is inert in cmd.exe."""
    if re.fullmatch(r"(--|[\w+./\\])[\w+./\\:=-]*", word):
        return word
    word = re.sub(r"\\+\Z", r"\g<0>\g<0>", word)  # or the last would escape the closing quote
    live = {found.start() for found in _LIVE_IN_QUOTES.finditer(word)}
    letters = (
        _by_number(letter) if at in live or not letter.isprintable() else letter
        for at, letter in enumerate(word)
    )
    return f'"{"".join(letters)}"'


def _by_number(letter: str) -> str:
    code = ord(letter)
    return f"$([char]{code})" if code <= 0xFFFF else f"$([char]::ConvertFromUtf32({code}))"
