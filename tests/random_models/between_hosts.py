"""Random models of an infection that spreads through a population."""

from dataclasses import dataclass
from itertools import pairwise

DEMOGRAPHY = {
    "recruitment": 45,
    "closed": 15,
    "logistic": 10,
    "logistic in S": 10,
    "Allee": 7,
    "mate finding": 7,
    "exponential": 6,
}
INTERACTIONS = {"competition": 2, "superinfection": 3, "co-infection": 3, "cross-immunity": 3}


@dataclass
class Strain:
    tag: str
    entry: str
    last: str
    infectious: list[str]  # terms, with their weights
    states: list[str]
    force: str = ""


class Population:
    def __init__(self, model):
        self.model = model
        self.size = float(f"{model.between(1, 1e7):.3g}") if model.random.random() < 0.8 else 1.0
        self.recovery = model.between(0.02, 50)
        self.demography = model.one_of(DEMOGRAPHY)
        self.closed = self.demography == "closed"
        # Wildlife, whose numbers the infection may change, lives for few infectious periods.
        self.steady = self.demography in ("recruitment", "closed")
        self.turnover = self.recovery * model.between(3e-4 if self.steady else 0.01, 0.3)
        self.incidence = model.one_of(
            {"mass action": 4, "standard incidence": 4, "saturating in I": 1.5, "saturating in S": 1}
        )
        model.slowest_rate, model.fastest_rate = self.turnover, self.recovery

    def build(self):
        model = self.model
        model.state("S", self.size)
        model.populated["S"] = self.size
        interaction = model.one_of(INTERACTIONS) if model.has("two strains", 0.35) else None
        strains = [self.course(tag) for tag in (["1", "2"] if interaction else [""])]
        recovered = self.cross_immunity(strains) if interaction == "cross-immunity" else self.recover(strains)
        if interaction == "co-infection":
            self.co_infected(strains, recovered)
        self.transmit(strains)
        for strain in strains:
            model.flow("S", strain.entry, f"{strain.force}*S", new=True)
        self.infect_again(strains, interaction, recovered)
        if self.demography in ("recruitment", "closed", "logistic") and model.has("vaccination", 0.3):
            self.vaccinate(strains)
        self.births_and_deaths()
        model.strains = [strain.states for strain in strains]
        if any("N" in text for text in [*model.definitions.values(), *(flow.rate for flow in model.flows)]):
            model.definitions = {"N": " + ".join(model.hosts)} | model.definitions

    def infected(self, name, *strains):
        for strain in strains:
            strain.states.append(name)
        return self.model.state(name, self.size, infected=True)

    def course(self, tag):
        model = self.model
        latent = ["E", "L"][: model.random.choice(3, p=[0.5, 0.4, 0.1])]
        infectious = ["A", "I"] if model.has("infectious stages", 0.25) else ["I"]
        chain = [name + tag for name in latent + infectious]
        strain = Strain(tag, chain[0], chain[-1], [chain[-1]], [])
        for name in chain:
            self.infected(name, strain)
        for source, target in pairwise(chain):
            model.flow(source, target, f"{model.draw(f'k{source}', 0.03, 10, self.recovery)}*{source}")
        if latent:
            model.features.add("latent stages")
        if len(infectious) == 2:
            strain.infectious.append(f"{model.draw(f'eta{tag}', 0.1, 3)}*A{tag}")
        model.draw(f"gamma{tag}", 0.5, 2, self.recovery)
        if not self.closed and model.has("virulence", 0.5 if self.steady else 0.9):
            model.flow(
                strain.last, None, f"{model.draw(f'alpha{tag}', 0.02, 3, self.recovery)}*{strain.last}"
            )
        return strain

    def recover(self, strains):
        """Ends each infection, and returns the class that the recovered join."""
        model = self.model
        outcome = model.one_of({"immunity": 6, "no immunity": 2, "fatal": 0 if self.steady else 4})
        target = {"immunity": "R", "no immunity": "S", "fatal": None}[outcome]
        if target == "R":
            relapse = len(strains) == 1 and model.has("relapse", 0.25)
            model.state("R", self.size, infected=relapse)
            if relapse:
                model.flow("R", "I", f"{model.draw('rho', 0.3, 10, self.turnover)}*R")
            if model.has("waning", 1 if self.closed else 0.45):
                self.wane("R")
        for strain in strains:
            model.flow(strain.last, target, f"gamma{strain.tag}*{strain.last}")
            if model.has("saturating treatment", 0.25 / len(strains)):
                most = model.draw(f"tau{strain.tag}", 0.5, 10, self.recovery)
                delay = model.draw(f"w{strain.tag}", 3, 3000, 1 / self.size)
                model.flow(strain.last, target or "S", f"{most}*{strain.last}/(1 + {delay}*{strain.last})")
        return target

    def wane(self, source):
        model = self.model
        model.parameter("omega", model.between(self.turnover, self.recovery))
        if model.has("waning in stages", 0.25):
            for name in ("Ra", "Rb"):
                model.flow(source, model.state(name, self.size), f"omega*{source}")
                source = name
        model.flow(source, "S", f"omega*{source}")

    def cross_immunity(self, strains):
        model = self.model
        model.state("R", self.size)
        for strain in strains:
            tag = strain.tag
            strain.states.append(model.state(f"R{tag}", self.size))
            model.flow(strain.last, f"R{tag}", f"gamma{tag}*{strain.last}")
            model.flow(self.infected(f"J{tag}", *strains), "R", f"gamma{tag}*J{tag}")
            strain.infectious.append(f"{model.draw(f'phi{tag}', 0.4, 3)}*J{tag}")
        for strain in strains:
            strain.states.append("R")
        if model.has("waning", 1 if self.closed else 0.3):
            model.parameter("omega", model.between(self.turnover, self.recovery))
            for name in ("R1", "R2", "R"):
                model.flow(name, "S", f"omega*{name}")
        return None

    def co_infected(self, strains, recovered):
        model = self.model
        self.infected("I12", *strains)
        for strain in strains:
            strain.infectious.append(f"{model.draw(f'phi{strain.tag}', 0.5, 4)}*I12")
        if model.has("cleared one at a time", 0.5):
            model.flow("I12", "I2", "gamma1*I12")
            model.flow("I12", "I1", "gamma2*I12")
        else:
            model.flow("I12", recovered, f"{model.draw('gamma12', 0.3, 2, self.recovery)}*I12")

    def transmit(self, strains):
        model = self.model
        routes = {"contact": 6, "vector": 2.5 if self.steady else 0, "environment": 1.5}
        route = model.one_of(routes)
        direct = route == "contact" or model.has("contact too", 0.35)
        named = model.has("named force", 0.4)
        if route == "vector":
            self.vectors()
        for strain in strains:
            infectious = " + ".join(strain.infectious)
            if len(strain.infectious) > 1:
                infectious = f"({infectious})"
            terms, names = [], []
            if direct:
                names.append(f"beta{strain.tag}")
                terms.append(self.by_contact(strain, infectious))
            if route == "vector":
                names += [f"bh{strain.tag}", f"bv{strain.tag}"]
                terms.append(self.by_vector(strain, infectious))
            if route == "environment":
                names.append(f"bw{strain.tag}")
                terms.append(self.by_environment(strain, infectious))
            model.transmission.append(names)
            strain.force = terms[0] if len(terms) == 1 else f"({' + '.join(terms)})"
            if named:
                model.definitions[f"force{strain.tag}"] = " + ".join(terms)
                strain.force = f"force{strain.tag}"

    def by_contact(self, strain, infectious):
        model = self.model
        standard = self.incidence == "standard incidence"
        beta = model.draw(f"beta{strain.tag}", 0.5, 2, self.recovery / (1 if standard else self.size))
        if standard:
            return f"{beta}*{infectious}/N"
        if self.incidence == "saturating in I":
            return f"{beta}*{infectious}/(1 + {model.draw(f'a{strain.tag}', 1, 300, 1 / self.size)}*{infectious})"
        if self.incidence == "saturating in S":
            return f"{beta}*{infectious}/(1 + {model.draw(f'a{strain.tag}', 0.3, 10, 1 / self.size)}*S)"
        return f"{beta}*{infectious}"

    def vectors(self):
        model = self.model
        count = self.size * model.between(0.3, 100)
        model.populated[model.state("Sv", count, host=False)] = count
        death = model.parameters[model.draw("muv", 0.3, 10, self.recovery)]
        model.flow(None, "Sv", model.parameter("Lv", death * count))
        model.flow("Sv", None, "muv*Sv")

    def by_vector(self, strain, infectious):
        model, tag = self.model, strain.tag
        count, death = model.sizes["Sv"], model.parameters["muv"]
        chain = [f"Ev{tag}", f"Iv{tag}"] if model.has("incubation in the vector", 0.4) else [f"Iv{tag}"]
        for name in chain:
            strain.states.append(model.state(name, count, infected=True, host=False))
            model.flow(name, None, f"muv*{name}")
        if len(chain) == 2:
            model.flow(*chain, f"{model.draw(f'kv{tag}', 0.5, 3, death)}*{chain[0]}")
        per_host, unit = ("", 1 / self.size) if self.incidence == "mass action" else ("/N", 1)
        to_vector = model.draw(f"bv{tag}", 0.3, 3, death * unit)
        to_host = model.draw(f"bh{tag}", 0.3, 3, self.recovery * unit * self.size / count)
        model.flow("Sv", chain[0], f"{to_vector}*Sv*{infectious}{per_host}", new=True)
        return f"{to_host}*Iv{tag}{per_host}"

    def by_environment(self, strain, infectious):
        model, tag = self.model, strain.tag
        load = self.size * model.between(0.01, 1e4)
        strain.states.append(model.state(f"W{tag}", load, infected=True, host=False))
        decay = model.parameters[model.draw(f"delta{tag}", 0.1, 10, self.recovery)]
        model.flow(None, f"W{tag}", f"{model.parameter(f'xi{tag}', decay * load / self.size)}*{infectious}")
        model.flow(f"W{tag}", None, f"delta{tag}*W{tag}")
        if model.has("dose response", 0.5):
            half = model.parameters[model.draw(f"kappa{tag}", 0.003, 1, load)]
            return (
                f"{model.draw(f'bw{tag}', 0.5, 2, self.recovery * half / load)}*W{tag}/(kappa{tag} + W{tag})"
            )
        return f"{model.draw(f'bw{tag}', 0.5, 2, self.recovery / load)}*W{tag}"

    def infect_again(self, strains, interaction, recovered):
        model = self.model

        def infect(source, target, strain, factor, low, high):
            model.flow(source, target, f"{model.draw(factor, low, high)}*{strain.force}*{source}", new=True)

        if interaction == "superinfection":
            infect("I1", "I2", strains[1], "sigma", 0.2, 20)
        if interaction == "co-infection":
            infect("I1", "I12", strains[1], "sigma1", 0.3, 20)
            infect("I2", "I12", strains[0], "sigma2", 0.3, 20)
        if interaction == "cross-immunity":
            infect("R1", "J2", strains[1], "sigma1", 0.1, 3)
            infect("R2", "J1", strains[0], "sigma2", 0.1, 3)
        for strain in strains:
            if recovered == "R" and model.has("reinfection", 0.35 / len(strains)):
                infect("R", strain.entry, strain, f"theta{strain.tag}", 0.3, 15)
            if strain.entry.startswith("E") and model.has("exogenous reinfection", 0.2):
                infect(strain.entry, strain.last, strain, f"p{strain.tag}", 0.3, 30)

    def vaccinate(self, strains):
        model = self.model
        model.populated[model.state("V", self.size)] = self.size / 2
        model.flow("S", "V", f"{model.draw('nu', 0.5, 30, self.turnover)}*S")
        if model.has("vaccine wanes", 1 if self.closed else 0.6):
            model.flow("V", "S", f"{model.draw('psi', 0.5, 5, self.turnover)}*V")
        if model.has("leaky vaccine", 0.8):
            model.draw("leak", 0.02, 0.6)
            for strain in strains:
                model.flow("V", strain.entry, f"leak*{strain.force}*V", new=True)

    def births_and_deaths(self):
        model, kind = self.model, self.demography
        if self.closed:
            model.closed_total = self.size
            if not model.has("births balance deaths", 0.5):
                return
        mu = model.parameters[model.parameter("mu", self.turnover)]
        growth = mu * model.between(1, 10)
        death, mortal = "mu", model.hosts
        if kind == "recruitment":
            model.flow(None, "S", model.parameter("Lambda", mu * self.size))
        elif kind == "closed":
            model.flow(None, "S", "mu*N")
        elif kind == "exponential":
            model.flow(None, "S", f"{model.draw('b', 1.3, 4, mu)}*N")
            model.populated = {}
        elif kind == "logistic":
            model.flow(None, "S", f"{model.parameter('b', mu + growth)}*N")
            death = f"(mu + {model.parameter('c', growth / self.size)}*N)"
        elif kind == "mate finding":
            # A small share keeps the threshold far below the carrying capacity, which is `size`.
            share = model.between(0.01, 0.2)
            model.parameter("b", (mu + growth) * (1 + share))
            model.flow(None, "S", f"b*N^2/({model.parameter('M', share * self.size)} + N)")
            death = f"(mu + {model.parameter('c', growth / self.size)}*N)"
        else:
            mortal = model.hosts[1:]
            model.parameter("K", self.size)
            if kind == "logistic in S":
                model.parameter("r", growth)
                model.flow(None, "S", "r*S*(1 - N/K)", gross=("r*S", "r*S*N/K"))
            else:
                model.draw("M", 0.02, 0.3, self.size)
                model.parameter("r", growth)
                gross = ("r*S*(N/K + N/M)", "r*S*(1 + N^2/(K*M))")
                model.flow(None, "S", "r*S*(1 - N/K)*(N/M - 1)", gross=gross)
        for name in mortal:
            model.flow(name, None, f"{death}*{name}")
