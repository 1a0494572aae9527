"""Ways to press a speller's keys, and boards to press them on."""

import json


def labels(rows):
    return [[key.label for key in row] for row in rows]


def press(speller, *wanted):
    """Select as a user does: by the light that the key shows. Returns the selections that it took."""
    start = speller.selections
    for label in wanted:
        while not speller.select(next(d for d, keys in speller.groups.items() if label in labels([keys])[0])):
            assert speller.selections < start + 200
    return speller.selections - start


def page(*buttons, **more):
    numbered = [{"id": number} | button for number, button in enumerate(buttons)]
    return json.dumps({"buttons": numbered, "grid": {"order": [list(range(len(buttons)))]}} | more)


def large_board(file):
    """Write a board of six rows and ten columns, with some long words."""
    words = ["I", "you", "want", "go", "stop", "more", "bathroom", "something", "yesterday", "uncomfortable"]
    buttons = [{"id": n, "label": words[n % 10] + (f" {n // 10}" if n >= 10 else "")} for n in range(60)]
    order = [list(range(start, start + 10)) for start in range(0, 60, 10)]
    file.write_text(json.dumps({"id": "large", "buttons": buttons, "grid": {"order": order}}))
    return file
