"""A hash that tells one model from another."""

import hashlib
import io
import pickle

from ..model.expression import Node, walk


def _value(node: Node) -> object:
    return digest(node.value) if node.op == "variant" else node.value


def digest(description: object) -> str:
    """A hash of models, expressions and arrays that is the same in every process."""
    numbers: dict[Node, int] = {}
    stream = io.BytesIO()

    class Describer(pickle.Pickler):
        def persistent_id(self, obj: object) -> object:
            if not isinstance(obj, Node):
                return None
            fresh = [node for node in walk([obj], numbers.__contains__) if node not in numbers]
            numbers.update({node: len(numbers) + i for i, node in enumerate(fresh)})
            return repr([numbers[obj], *((n.op, _value(n), [numbers[arg] for arg in n.args]) for n in fresh)])

    describer = Describer(stream)
    describer.fast = True  # no back-references, which depend on which strings happen to be one object
    describer.dump(description)
    return hashlib.sha256(stream.getvalue()).hexdigest()
