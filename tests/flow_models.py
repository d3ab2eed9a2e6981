"""Models of many kinds, typed as their authors would, for the tests of the flows and of their diagram."""

import re

import pandas as pd
from msgspec.structs import replace

from sensitivity import Study
from sensitivity.audit.description import study_record
from sensitivity.audit.flow_table import flow_table
from sensitivity.model import printing
from sensitivity.model.expression import Node
from sensitivity.results.model_record import ModelRecord
from sensitivity.results.tables import Tables

_FUNCTIONS = {"sum", "mean", "exp", "min", "if", "t", "j"}


def typed(equations, infected="", definitions="", lists=None, **more):
    """The tables of a study, from lines of the form `S = …`. Every other name is a parameter below 1."""
    tables = {
        key: dict(map(str.strip, line.split(" = ", 1)) for line in re.split("[;\n]", text) if line.strip())
        for key, text in (("equations", equations), ("definitions", definitions))
    }
    used = re.findall(r"[^\W\d]\w*", " ".join(text for table in tables.values() for text in table.values()))
    tables["definitions"] |= lists or {}
    declared = {
        key.partition("[")[0] for table in [*tables.values(), more.get("groups", {})] for key in table
    }
    names = [name for name in dict.fromkeys(used) if name not in declared | _FUNCTIONS]
    first = next(iter(tables["equations"]))
    tables |= {
        "parameters": {name: 0.3 + 0.4 * place / len(names) for place, name in enumerate(names)},
        "initial": dict.fromkeys(tables["equations"], 1),
        "time": {"end": 1},
        "outputs": {"last": f"final(sum({first}))" if "[" in first else f"final({first})"},
    }
    if infected:
        tables["infection"] = {"compartments": infected.split()}
    return tables | more


def simulator_of(tables):
    """With the study's first way to count new infections, so that nothing need be compiled."""
    simulator = Study(**tables)._simulator
    simulator.split = next(iter(simulator.spec.splits), None)
    return simulator


def saved_flows(tables):
    """What a run would save of the model and its flows, without the run."""
    simulator = simulator_of(tables)
    scope = simulator.spec.scope

    def formulas(declarations):
        return [
            (f"{name}[{', '.join(own.indices)}]" if own.indices else name, printing.text(own.body))
            for name, own in declarations.items()
            if isinstance(own.body, Node)
        ]

    model = ModelRecord(
        names=list(scope.names.values()),
        states=len(simulator.spec.model.rates),
        equations=formulas(scope.states),
        definitions=formulas(scope.definitions),
        groups={},
        has_r0=False,
        periodic=False,
        rtol=0,
    )
    record = replace(study_record(simulator.spec), model=model)
    return Tables({"flows": pd.DataFrame(flow_table(simulator))}, record)


MODELS = {
    "births that replace deaths": typed(
        """S = mu*N - beta*S*I/N - mu*S + omega*R
        E = beta*S*I/N - (sigma + mu)*E
        I = sigma*E - (gamma + mu + delta)*I
        R = gamma*I - (mu + omega)*R""",
        "E I",
        "N = S + E + I + R",
    ),
    "cholera": typed(
        """S = Lambda - beta_e*S*B/(K + B) - beta_h*S*I - mu*S
        I = p*(beta_e*S*B/(K + B) + beta_h*S*I) - (gamma + mu)*I
        A = (1 - p)*(beta_e*S*B/(K + B) + beta_h*S*I) - (gamma + mu)*A
        R = gamma*(I + A) - mu*R
        B = xi*(I + eta*A) + r*B*(1 - B/K) - delta*B""",
        "I A B",
    ),
    "vector and host": typed(
        """Sh = Lambda - lambda_h*Sh - mu*Sh
        Ih = lambda_h*Sh - (gamma + mu)*Ih
        Sv = b*(Sv + Iv) - lambda_v*Sv - m*Sv
        Iv = lambda_v*Sv - m*Iv""",
        "Ih Iv",
        "Nh = Sh + Ih; lambda_h = a*p*Iv/Nh; lambda_v = a*q*Ih/Nh",
    ),
    "ages": typed(
        """S[a] = if(a == 1, Lambda, alpha[a - 1]*S[a - 1]) - lambda[a]*S[a] - (mu[a] + alpha[a])*S[a]
        I[a] = if(a > 1, alpha[a - 1]*I[a - 1], 0) + lambda[a]*S[a] - (gamma[a] + mu[a] + alpha[a])*I[a]
        R[a] = if(a > 1, alpha[a - 1]*R[a - 1], 0) + gamma[a]*I[a] - (mu[a] + alpha[a])*R[a]""",
        "I[a]",
        "lambda[a] = beta*sum(C[a, j]*I[j], j)",
        {
            "C[a, j]": [[3, 1, 1], [1, 2, 1], [1, 1, 2]],
            "mu[a]": [0.01, 0.02, 0.05],
            "gamma[a]": [0.3, 0.2, 0.1],
            "alpha[a]": [0.07, 0.03, 0],
        },
        groups={"a": {"values": [1, 2, 3]}},
    ),
    "travel": typed(
        """S[p] = -beta*S[p]*I[p] + sum(m[j, p]*S[j], j) - sum(m[p, j], j)*S[p]
        I[p] = beta*S[p]*I[p] - gamma*I[p] + sum(m[j, p]*I[j], j) - sum(m[p, j], j)*I[p]
        W = sum(xi*I[p]) - delta*W""",
        "I[p]",
        lists={"m[p, j]": [[0, 0.1, 0.2], [0.3, 0, 0.15], [0.05, 0.02, 0]]},
        groups={"p": {"values": ["north", "south", "east"]}},
    ),
    "long names": typed(
        """Anfällige = births - transmission_rate*Anfällige*Infectious_adults/Population - death_rate*Anfällige
        Infectious_adults = transmission_rate*Anfällige*Infectious_adults/Population - (γ₁ + größe)*Infectious_adults
        In_hospital_with_severe_disease = γ₁*Infectious_adults - if(t < 9, min(cap, k*In_hospital_with_severe_disease), 0)""",
        "Infectious_adults",
        parameters=dict.fromkeys(
            ["births", "transmission_rate", "Population", "death_rate", "γ₁", "größe", "cap", "k"], 0.5
        ),
    ),
    "twelve states": typed(
        """S = Lambda + phi*Y - (lambda1 + lambda2 + mu)*S
        X = lambda2*S - (lambda1 + sigma + mu)*X
        Y = sigma*X - (theta*lambda1 + phi + mu + delta2)*Y
        I = lambda1*S + phi*Y_I - (nu*lambda2 + kappa + mu)*I
        X_I = lambda1*X + nu*lambda2*I - (epsilon*sigma + kappa + mu)*X_I
        Y_I = theta*lambda1*Y + epsilon*sigma*X_I - (phi + xi*kappa + mu + tau*delta2)*Y_I
        A = kappa*I + phi*Y_A - (nu*lambda2 + mu + delta1)*A
        X_A = nu*lambda2*A + kappa*X_I - (epsilon*sigma + mu + delta1)*X_A
        Y_A = xi*kappa*Y_I + epsilon*sigma*X_A - (phi + mu + tau*delta2 + psi*delta1)*Y_A
        S_v = Lambda_v - (lambda_v + mu_v)*S_v
        E_v = lambda_v*S_v - (sigma_v + mu_v)*E_v
        I_v = sigma_v*E_v - mu_v*I_v""",
        "X Y I X_I Y_I A X_A Y_A E_v I_v",
        """N = S + X + Y + I + X_I + Y_I + A + X_A + Y_A
        lambda1 = beta1*(I + X_I + Y_I + eta*(A + X_A + Y_A))/N
        lambda2 = beta2*I_v/N
        lambda_v = beta_v*(Y + Y_I + Y_A)/N""",
    ),
}
