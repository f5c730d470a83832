"""This module lists the five classifiers that the papers compare, for percussion solos and nyas."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

NEIGHBOURS = 5
CLASSIFIERS: dict[str, Callable[[], Any]] = {
    "tree": lambda: DecisionTreeClassifier(min_samples_split=10, random_state=0),
    "knn": lambda: KNeighborsClassifier(NEIGHBOURS),
    "bayes": lambda: GaussianNB(priors=[0.5, 0.5]),
    "logistic": lambda: LogisticRegression(class_weight="balanced", max_iter=1000),
    "svm": lambda: SVC(class_weight="balanced"),
}
