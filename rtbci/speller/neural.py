"""A causal language model's opinion of the next word. It runs on this computer, in a thread beside the session."""

import logging
import os
import re
from concurrent.futures import Future, ThreadPoolExecutor
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np

from rtbci.errors import SettingsError, missing_extra
from rtbci.messages import Message, warn
from rtbci.speller.alphabet import Alphabet
from rtbci.speller.editor import capitalised
from rtbci.speller.lexicon import Lexicon
from rtbci.values import Floats, Ints

# Models learn from articles. These lines tell them that the text is talk.
_ENGLISH_TALK = "How are you feeling today?\nI'm fine, thanks. Can you come over here for a minute?\n"
_CONTEXT = 160  # characters of the text; a fixed number keeps time and memory flat
_KEPT_ANSWERS = 16  # a deletion goes back to a word that has been asked for
_ANCHOR = "a"  # words are tokenised after this, since some tokenisers treat the start of a text differently


class NeuralModel:
    """Predicts the next word with a language model.

    The network gives the probability of each word's first token. Words with the same first token share it by their
    counts.
    """

    def __init__(self, name: str, lexicon: Lexicon, alphabet: Alphabet) -> None:
        if not lexicon.words:
            raise SettingsError(Message("language-model-needs-words"))
        self._tokenizer, self._network = _load(name)
        self._lexicon, self._english = lexicon, alphabet.name == "english"
        try:
            spellings = [f" {word}" for word in lexicon.words], [f" {word.capitalize()}" for word in lexicon.words]
            self._first_tokens = [self._first_token_of(each) for each in spellings]
            self._predict("")
        except (ValueError, IndexError, TypeError, RuntimeError) as error:
            raise SettingsError(Message("tokeniser-misfit", name=name, error=error)) from error
        self._worker = ThreadPoolExecutor(1, "rtbci-language")
        self._answers: dict[str, Future[Floats]] = {}

    def shares(self, text: str, wait: bool = False) -> Floats | None:
        """Return each word's probability after `text`, (words,), or None until the network has answered."""
        context = text[-_CONTEXT:].partition(" ")[2] if len(text) > _CONTEXT else text
        if context not in self._answers:
            # A slow network must not work through questions that are out of date.
            kept = [(asked, answer) for asked, answer in self._answers.items() if not answer.cancel()]
            self._answers = dict(kept[-_KEPT_ANSWERS:]) | {context: self._worker.submit(self._predict, context)}
        answer = self._answers[context]
        if not (wait or answer.done()):
            return None
        if failure := answer.exception():
            warn(Message("language-model-failed", error=failure))
            return self._lexicon.shares
        return answer.result()

    def _first_token_of(self, spellings: list[str]) -> Ints:
        """Return the id of each spelling's first token."""
        skipped = len(self._tokenizer(_ANCHOR, add_special_tokens=False)["input_ids"])
        tokens = self._tokenizer([_ANCHOR + each for each in spellings], add_special_tokens=False)["input_ids"]
        return np.array([each[skipped] for each in tokens])

    def _predict(self, context: str) -> Floats:
        """Run the network, and return each word's probability after `context`, in lower case or capitalised."""
        import torch

        # One line of talk, since a word's token holds the space before it.
        text = (_ENGLISH_TALK if self._english else "-\n") + capitalised(context, self._english)
        tokens = self._tokenizer(re.sub(r"\s+", " ", text).rstrip(), return_tensors="pt")["input_ids"]
        with torch.inference_mode():
            logits = self._network(input_ids=tokens, **self._last_logits_only).logits[0, -1]
        token_probabilities = torch.softmax(logits.float(), 0).numpy()
        counts = self._lexicon.shares
        shares = sum(
            token_probabilities[first] * counts / np.bincount(first, counts)[first] for first in self._first_tokens
        )
        return np.asarray(shares / np.sum(shares))

    @property
    def _last_logits_only(self) -> dict[str, int]:
        """The option that skips the predictions for all but the last token, if the network has it.

        It halves the work.
        """
        return {"logits_to_keep": 1} if "logits_to_keep" in signature(self._network.forward).parameters else {}


def _load(name: str) -> tuple[Any, Any]:
    """Load the tokeniser and the network: from the folder of that name, Hugging Face's cache, or else a download."""
    os.environ.setdefault("DISABLE_SAFETENSORS_CONVERSION", "1")  # or it asks a server to convert pickled weights
    try:
        import torch
        import transformers
    except ImportError as error:
        raise missing_extra(Message("feature-language-model"), "language") from error
    torch.set_num_threads(1)  # the session needs a core too
    transformers.logging.set_verbosity_error()
    logging.getLogger("huggingface_hub").setLevel(logging.ERROR)
    folder = Path(name).expanduser()
    if not folder.is_dir() and not re.fullmatch(r"\w[\w.-]*(/\w[\w.-]*)?", name):
        raise SettingsError(Message("language-model-folder-missing", name=name))
    source = str(folder) if folder.is_dir() else name
    offline_attempts = [True] if folder.is_dir() else [True, False]
    for offline in offline_attempts:
        try:
            return _open(source, offline)
        except Exception as error:  # the libraries below raise a dozen kinds
            failure = error
    cause = str(failure).strip().split("\n")[0][:200]
    if folder.is_dir():
        raise SettingsError(Message("language-model-folder-unusable", name=name, cause=cause)) from failure
    raise SettingsError(Message("language-model-unavailable", name=name, cause=cause)) from failure


def _open(name: str, offline: bool) -> tuple[Any, Any]:
    """Open a causal model without running any code of its own. Refuse one that is incomplete or of another kind."""
    import torch
    from transformers import AutoModelForCausalLM, AutoTokenizer

    safely = {"local_files_only": offline, "trust_remote_code": False}
    network, report = AutoModelForCausalLM.from_pretrained(
        name, use_safetensors=True, dtype=torch.float32, output_loading_info=True, **safely
    )
    if report["missing_keys"]:
        raise ValueError(Message("weights-missing"))
    if any("MaskedLM" in architecture for architecture in network.config.architectures or ()):
        raise ValueError(Message("model-fills-gaps"))
    return AutoTokenizer.from_pretrained(name, **safely), network
