"""Snakemake's errors that a user can mend, in plain words."""

import builtins
import difflib
import re


def plain_error(exception: str, text: str, targets: list[str]) -> str:
    """`targets` are the names of all rules and the patterns of their outputs."""
    asked = re.search(r"produce (.+?) \(if you", text)
    if exception == "MissingRuleException" and asked:
        size = re.search(r"\d+x\d+", asked[1])
        sized = re.compile(r"\{(truncation|name),\[1-9[^/]*\}")
        papers = (re.sub(r"\{kind,(\w+).*?\}", r"\1", name) for name in targets)
        known = [sized.sub(size[0] if size else "16x16", name) for name in papers]
        typed = {name.removeprefix("models."): name for name in known if "{" not in name}
        close = difflib.get_close_matches(asked[1].removeprefix("models."), typed, 1)
        guess = f" Did you mean {typed[close[0]]}?" if close else ""
        return f"No rule to produce {asked[1]}.{guess} --list-target-rules lists the stages."
    refused = re.search(r"^\w+Error: \[Errno \d+\] ([^:]+): (.+)\s*\Z", text, re.MULTILINE)
    is_refusal = issubclass(getattr(builtins, exception, Exception), OSError)
    if refused and is_refusal and "RuleException" not in text:
        return f"{refused[2]} cannot be used ({refused[1]}). Fix that, or use --directory."
    return text
