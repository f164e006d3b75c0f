"""Writes the pages that come from the code: `python docs/generate.py`."""

from pathlib import Path

from edfconv.validation.catalogue import FAMILIES, RULES

RULES_INTRODUCTION = """\
# Rules

<!-- Written by docs/generate.py from edfconv/validation/rules.tsv. -->

| Severity | Means | Fails `validate` | Fails `--strict` |
|---|---|---|---|
| `error` | data is missing, or its values or times cannot be known | yes | yes |
| `warning` | breaks the specification, or strict readers refuse it, but the meaning is clear | no | yes |
| `note` | advice only | no | no |

A finding gives the file, the byte offset, the severity and code, the signal or field, what was
found and what was expected. A fault that repeats is one finding, with its count and first places.
`--ignore` takes a code or a name. Codes are stable. Other commands print errors and warnings only.
"""  # noqa: E501


def rules_page():
    parts = [RULES_INTRODUCTION]
    for letter, title in FAMILIES.items():
        rules = sorted(rule for rule in RULES.values() if rule.code.startswith(letter))
        rows = [f"| {r.code} | `{r.name}` | {r.severity} | {r.reason} |\n" for r in rules]
        table = "| Code | Name | Severity | What it is, and why it matters |\n|---|---|---|---|\n"
        parts.append(f"## {title}\n\n{table}{''.join(rows)}")
    return "\n".join(parts)


PAGES = {"rules.md": rules_page}

if __name__ == "__main__":
    for name, page in PAGES.items():
        Path(__file__).with_name(name).write_bytes(page().encode())
