"""Events in words, for people."""

from rtbci.events import Decision, Event, Feedback, FlashScore, Speech, Status, Summary, Switch, Text, Window

_MANY_UNUSED = 0.1  # a larger share of flashes without evidence is reported; blinks cost less
_MOST_SURE = 0.999  # so that no confidence is rounded up to 100%
ARROWS = {"up": "↑", "right": "→", "down": "↓", "left": "←"}


def format_number(value: float | None, form: str = ".2f") -> str:
    return "–" if value is None else format(value, form)


def in_words(event: Event) -> str:
    match event:
        case Decision(time, trial, choice, confidence, flashes, label):
            sure = format_number(confidence and min(confidence, _MOST_SURE), ".1%")
            outcome = f"{ARROWS.get(choice, '•')} {label or choice} ({sure} sure)" if choice else "no selection"
            return f"{time:7.1f} s  trial {trial}: {outcome}" + (f", {flashes} flashes" if flashes else "")
        case FlashScore(time, option, score, usable):
            return f"{time:7.2f} s  flash {option or '':<6} {score:+.2f}" + ("" if usable else "  (not used)")
        case Window(_, time, choice, probabilities):
            return f"{time:7.2f} s  window {choice} ({probabilities[choice]:.0%})"
        case Feedback(time, decrease):
            return f"{time:7.2f} s  mu decrease " + "  ".join(
                f"{name} {value:+.2f}" for name, value in decrease.items()
            )
        case Status(time, ready, reason):
            return f"{time:7.1f} s  " + ("ready to select again" if ready else f"cannot select ({reason})")
        case Switch(time):
            return f"{time:7.1f} s  switch"
        case Speech(text):
            return f"Speaking: {text}"
        case Text(text, selections, accuracy, speed):
            copied = f", {accuracy:.0%} right, {speed:.1f} characters a minute" if accuracy is not None else ""
            return f"Text: {text}▏  ({selections} selections{copied})"
    assert isinstance(event, Summary)
    return _summary(event)


def _summary(summary: Summary) -> str:
    if summary.presses is not None:
        cued = (
            f": {summary.correct} of {summary.trials} cued blinks, and {summary.wrong} false" if summary.trials else ""
        )
        return f"{summary.presses} presses{cued}."
    parts = [f"{summary.trials} trials"]
    if summary.correct is not None:
        parts[0] += f": {summary.correct} right, {summary.wrong} wrong"
    parts[0] += f", {summary.undecided} undecided"
    if summary.idle_trials:
        parts.append(f"{summary.idle_selections} selections in {summary.idle_trials} idle trials")
    figures = {
        "{:.1f} flashes a trial": summary.mean_flashes,
        "{:.1f} bits a minute": summary.bits_per_minute,
        "AUC {:.3f}": summary.auc,
        "{:.0%} of windows right": summary.window_accuracy,
        "{} samples dropped": summary.dropped_samples or None,
        "{} frames dropped": summary.dropped_frames or None,
    }
    parts += [form.format(value) for form, value in figures.items() if value is not None]
    if summary.unused_flashes > _MANY_UNUSED * summary.flashes:
        why = ", ".join(f"{count} for {fault}" for fault, count in summary.unused_because.items())
        parts.append(f"{summary.unused_flashes} of {summary.flashes} flashes gave no evidence ({why})")
    return "; ".join(parts) + "."
