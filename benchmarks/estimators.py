"""A pyRiemann pipeline as `method=`, beside the same pipeline fitted on `rtbci.epochs()`. About five minutes.

On the real recordings of keys, each sitting's one run trains and the other is tested, both ways.
"""

import numpy as np
from joblib import Parallel, delayed
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline

import rtbci
from benchmarks import table
from tests import DATA
from tests.rigs.sessions import summary


def pipeline():
    return make_pipeline(XdawnCovariances(4, estimator="oas"), TangentSpace(), LogisticRegression())


def auc_by_itself(trained, tested):
    """The pipeline's AUC without any of rtbci's decoder."""
    first, second = rtbci.epochs(trained), rtbci.epochs(tested)
    fitted = pipeline().fit(first.get_data(), first.events[:, 2])
    return roc_auc_score(second.events[:, 2], fitted.decision_function(second.get_data()))


def both_ways(trained, tested):
    trained, tested = rtbci.read_recording(trained), rtbci.read_recording(tested)
    own = summary(tested, rtbci.train(trained, method=pipeline()))
    return auc_by_itself(trained, tested), own.auc, own.correct, own.wrong, own.trials, own.idle_selections


if __name__ == "__main__":
    firsts = sorted(DATA.glob("p300/keys/*_run1_raw.fif"))
    pairs = [(first, first.with_name(first.name.replace("run1", "run2")))[::way] for first in firsts for way in (1, -1)]
    found = np.array(Parallel(2)(delayed(both_ways)(*pair) for pair in pairs))
    rows = [[pair[0].name[:7], *row[:2], *row[2:].astype(int)] for pair, row in zip(pairs, found, strict=True)]
    rows.append(["all", *found[:, :2].mean(axis=0), *found[:, 2:].sum(axis=0).astype(int)])
    header = ["Trained on", "AUC on epochs()", "AUC as method=", "Right", "Wrong", "Of", "Idle trials that select"]
    table("Real: xDAWN covariances, tangent space and logistic regression", header, rows)
