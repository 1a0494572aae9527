"""What a column's name or declared type says about it."""

import re

from rtbci.dsp import montage

TRIGGER, COUNTER, TIME = "trigger", "counter", "time"

# The first kind that has a word of the name wins, so "MarkerTime" is a time and "Sample Index" a counter.
_WORDS = {
    TIME: r"time(stamp)?s?|stamps?|unix|date|dt|clock|duration|seconds|elapsed",
    COUNTER: r"cnt|count(er)?|index|idx|samples?|pack(age|et)s?|epoch|frame|seq(uence)?|unnamed",
    TRIGGER: r"trg|trig\w*|stim\w*|sti|status|markers?|mrk|events?|labels?|annotations?|ttl",
    "motion": r"acc(el\w*)?[xyz]?|gyro?(scope)?[xyz]?|mag[xyz]|magn\w*|mot(ion)?|mems|quat\w*|imu|orientation|[xyz]dir",
    "battery": r"bat|batt\w*",
    "signal quality": r"cq|eq|hsi|quality|contact|valid\w*|interpolate\w*|rssi|headband\w*|horseshoe|flags?",
    "impedance": r"imp|imped\w*|resist\w*|k?ohms?",
    "band power": r"pow(er)?|delta|theta|alpha|beta[lh]?|gamma|fft|psd|attention|meditation",
    "another body signal": (
        r"[hvlr]?eog[hlruv]?|[hv]eo|[lr]oc|emg|chin|ecg|ekg|ppg|pleth|gsr|eda|resp\w*|airflow|thorax|abdo\w*|snor\w*"
        r"|temp\w*|heart|pulse|s[ap]o|bio"
    ),
    "auxiliary input": r"\w*aux\w*|digital|analog|other|used|unused|photo\w*|erg|plet|misc|audio|gaze",
}
_KINDS = {kind: re.compile(words) for kind, words in _WORDS.items()}
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
# The rows of the 10-5 system, with the mastoids, the earlobes and the cerebellar sites.
_ROWS = "fp|afp|af|aff|f|ff[ct]|f[ct]|fcc|ftt|c|t|ccp|ttp|[ct]p|[ct]pp|p|ppo|po|poo|o|oi|i|n|a|m|cb"
_SITE = re.compile(rf"({_ROWS})(\d{{1,2}}h?|z)")
_NUMBERED = re.compile(r"(eeg|exg|meg|ch|chan|channel|electrode|e|[a-h])?[ _.-]*(ch|channel)?[ _]*\d+")


def is_site(label: str) -> bool:
    """Whether this is a place of the 10-5 system, in any spelling."""
    return bool(_SITE.fullmatch(montage.canonical(label)))


def is_external(label: str) -> bool:
    """Whether it names one of the inputs that BioSemi and ANT have beside the cap's."""
    return bool(re.fullmatch(r"(exg?|bip|aib|ana)[ _-]?\d+", label, re.IGNORECASE))


def is_numbered(label: str) -> bool:
    """Whether it is an amplifier's name for an input, such as `EEG 3` or `Ch3`."""
    return bool(_NUMBERED.fullmatch(label.casefold()))


def kind_of(label: str) -> str | None:
    """Return the kind of column that a label names, or None if it names EEG or nothing known."""
    if is_site(label):
        return None
    if label.casefold() in ("t", "n", "x", "y", "z"):
        return {"t": TIME, "n": COUNTER}.get(label.casefold(), "motion")
    words = [word.casefold() for word in _WORD.findall(label)] + [re.sub(r"[\W\d_]", "", label.casefold())]
    return next((kind for kind, pattern in _KINDS.items() if any(map(pattern.fullmatch, words))), None)
