"""Random models of a virus in its target cells, with immune responses that are zero until it comes."""


def build(model):
    model.features.add("within host")
    cells, lysis = float(f"{model.between(1, 1e7):.3g}"), model.between(0.02, 50)
    turnover = lysis * model.between(0.003, 0.5)
    model.slowest_rate, model.fastest_rate = turnover, lysis
    model.populated[model.state("T", cells)] = cells
    model.flow(None, "T", model.parameter("s", turnover * cells))
    model.flow("T", None, f"{model.parameter('d', turnover)}*T")
    if model.has("target cells divide", 0.35):
        model.draw("r", 1, 100, turnover)
        model.parameter("Tmax", cells)
        model.flow(None, "T", "r*T*(1 - T/Tmax)", gross=("r*T", "r*T^2/Tmax"))
    tags = ["1", "2"] if model.has("two strains", 0.25) else [""]
    virions = model.has("virions", 0.8)
    load = cells * model.between(1, 1000)
    for tag in tags:
        _strain(model, tag, cells, lysis, load if virions else None)
    # The size of the infection that no response holds back.
    share = turnover / lysis
    if model.has("CTL response", 0.75):
        _response(model, "Z", [f"I{tag}" for tag in tags], cells * share, lysis)
    if virions and model.has("antibody response", 0.4):
        _response(model, "B", [f"V{tag}" for tag in tags], load * share, lysis)


def _strain(model, tag, cells, lysis, load):
    productive, virus = f"I{tag}", f"V{tag}"
    states = [f"E{tag}", productive] if model.has("eclipse", 0.35) else [productive]
    for name in states:
        model.state(name, cells, infected=True)
    if len(states) == 2:
        model.flow(*states, f"{model.draw(f'k{tag}', 0.2, 5, lysis)}*E{tag}")
        model.flow(states[0], None, f"d*E{tag}")
    model.flow(productive, None, f"{model.draw(f'delta{tag}', 0.5, 2, lysis)}*{productive}")
    rates = []
    if load is None or model.has("cell to cell", 0.25):
        rates.append(model.draw(f"betac{tag}", 0.5, 2, lysis / cells))
        model.flow("T", states[0], f"betac{tag}*T*{productive}", new=True)
    if load is not None:
        states.append(model.state(virus, load, infected=True, host=False))
        clearance = model.parameters[model.draw(f"c{tag}", 1, 50, lysis)]
        if model.has("burst size", 0.4):
            release = f"{model.parameter(f'n{tag}', clearance * load / cells / lysis)}*delta{tag}"
        else:
            release = model.parameter(f"p{tag}", clearance * load / cells)
        model.flow(None, virus, f"{release}*{productive}")
        model.flow(virus, None, f"c{tag}*{virus}")
        rates.append(model.draw(f"beta{tag}", 0.5, 2, lysis / load))
        incidence = f"beta{tag}*T*{virus}"
        if model.has("saturating in V", 0.25):
            incidence += f"/(1 + {model.draw(f'a{tag}', 1, 100, 1 / load)}*{virus})"
        model.flow("T", states[0], incidence, new=True)
        if model.has("virions absorbed", 0.15):
            model.flow(virus, None, incidence)
    model.strains.append(states)
    model.transmission.append(rates)


def _response(model, name, antigens, level, lysis):
    size = model.between(1, 1e4)
    model.responses.append(model.state(name, size, host=False))
    decay = model.parameters[model.draw(f"b{name}", 0.03, 1, lysis)]
    model.slowest_rate = min(model.slowest_rate, decay)
    model.flow(name, None, f"b{name}*{name}")
    limit = model.one_of({"bilinear response": 5, "self-limited response": 2, "impaired response": 2})
    for antigen in antigens:
        stimulus = model.draw(f"g{antigen}", 0.7, 50, decay / level)
        growth = f"{stimulus}*{antigen}*{name}"
        if limit == "self-limited response":
            growth += f"/(1 + {model.draw(f'h{antigen}', 0.1, 10, 1 / size)}*{name})"
        if limit == "impaired response":
            # Much antigen exhausts the response, so control and escape can both be stable.
            strength = model.parameters[stimulus]
            growth += f"/(1 + {model.draw(f'h{antigen}', 0.03, 0.3, strength / decay)}*{antigen})"
            model.flow(name, None, f"{model.draw(f'q{antigen}', 0.03, 0.3, strength)}*{antigen}*{name}")
        model.flow(None, name, growth)
        model.flow(antigen, None, f"{model.draw(f'u{antigen}', 0.3, 10, lysis / size)}*{antigen}*{name}")
