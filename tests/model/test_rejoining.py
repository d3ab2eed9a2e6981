import pytest

from sensitivity.model.flows import flows_of
from sensitivity.model.parser import parse


@pytest.mark.parametrize(
    ("rates", "infections"),
    [
        ({"S": "g*I - F*S", "V": "-(1 - e)*F*V", "I": "F*(S + (1 - e)*V) - g*I"}, {"SI", "VI"}),
        ({"S": "g*I - F*S", "V": "-(1 - e)*F*V", "I": "b*I*(1 - I/N - e*V/N) - g*I"}, {"SI", "VI"}),
        (
            {
                "S": "-F*S",
                "V": "-F*V",
                "W": "g*I - F*W",
                "E": "(1 - p)*F*(S + V + W) - s*E",
                "I": "p*F*(S + V + W) + s*E - g*I",
            },
            {"SE", "VE", "WE", "SI", "VI", "WI", "EI"},
        ),
    ],
    ids=["leaky vaccine", "typed as what is left", "fast and slow"],
)
def test_infections_keep_their_sources_where_nearly_everyone_is_susceptible(rates, infections):
    total = f"({' + '.join(rates)})"
    parsed = {state: parse(rate.replace("F", "(b*I/N)").replace("N", total)) for state, rate in rates.items()}
    flows = flows_of(parsed, {"E", "I"} & set(rates))
    assert {
        f"{flow.source}{flow.target}" for flow in flows.all if flow.target in flows.infected
    } == infections
