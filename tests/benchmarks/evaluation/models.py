"""The paper's five predictive models, at their libraries' defaults, and how they are scored."""

import numpy as np
from sklearn.compose import TransformedTargetRegressor
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import accuracy_score, mean_squared_error
from sklearn.neural_network import MLPClassifier, MLPRegressor
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, SVR

from .splits import standardised

MODELS = {
    "linear": "Linear",
    "xgboost": "XGBoost",
    "svm": "SVM",
    "forest": "Forest",
    "mlp": "MLP",
}


def score(model: str, classification: bool, train, y_train, test, y_test, seed: int) -> float:
    """Fit a model on standardised features; give its test accuracy or mean squared error."""
    if train.shape[1]:
        train, test = standardised(train, test)
        estimator = _estimator(model, classification, seed)
    else:
        estimator = DummyClassifier() if classification else DummyRegressor()
    if classification:
        # XGBoost wants the classes numbered from 0.
        classes, codes = np.unique(y_train, return_inverse=True)
        return float(accuracy_score(y_test, classes[estimator.fit(train, codes).predict(test)]))
    estimator = TransformedTargetRegressor(estimator, transformer=StandardScaler())
    return float(mean_squared_error(y_test, estimator.fit(train, y_train).predict(test)))


def _estimator(model, classification, seed):
    if model == "xgboost":
        from xgboost import XGBClassifier, XGBRegressor

        return (XGBClassifier if classification else XGBRegressor)(n_jobs=1, random_state=seed)
    classifier, regressor = {
        "linear": (LogisticRegression(max_iter=1000), Ridge()),
        "svm": (SVC(), SVR()),
        "forest": (
            RandomForestClassifier(random_state=seed),
            RandomForestRegressor(random_state=seed),
        ),
        "mlp": (MLPClassifier(random_state=seed), MLPRegressor(random_state=seed)),
    }[model]
    return classifier if classification else regressor
