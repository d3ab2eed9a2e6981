"""The private parts of numba that make compiling quicker, as they are and as a new version might have them."""

import numba
import pytest
from numba.core import codegen, compiler, cpu

from sensitivity.solvers.kernels import jit, shortcuts


@pytest.fixture(autouse=True)
def look_again():
    shortcuts.inner_options.cache_clear()
    yield
    shortcuts.inner_options.cache_clear()


def tiny_kernel():
    """x -> 2x + 1, by way of an inner function. Nothing is compiled until it is called."""
    twice = jit.inner(lambda x: 2 * x)
    return numba.njit(lambda x: twice(x) + 1)


def test_an_inner_function_is_optimised_only_as_part_of_its_kernel(monkeypatch):
    optimise, optimised = codegen.CPUCodeLibrary._optimize_final_module, []

    def counted(library):
        optimised.append(library.name)
        optimise(library)

    numba.njit(lambda: 0)()  # numba compiles a library of its own at first
    monkeypatch.setattr(codegen.CPUCodeLibrary, "_optimize_final_module", counted)
    assert tiny_kernel()(1.5) == 4
    assert len(optimised) == 1


@pytest.mark.parametrize(("module", "name"), [(compiler, "Compiler"), (cpu, "CPUTargetOptions")])
def test_a_private_class_may_be_gone(monkeypatch, module, name):
    with monkeypatch.context() as patch:
        patch.delattr(module, name)
        kernel = tiny_kernel()
    assert kernel(1.5) == 4


@pytest.mark.parametrize("option", ["no_cpython_wrapper", "no_cfunc_wrapper"])
def test_an_undocumented_option_may_be_gone(monkeypatch, option):
    numba.njit(lambda: 0)()
    (owner,) = [base for base in cpu.CPUTargetOptions.__mro__ if option in vars(base)]
    monkeypatch.delattr(owner, option)
    with pytest.raises(KeyError, match=option):
        numba.njit(**{option: True})(lambda: 0)()
    assert tiny_kernel()(1.5) == 4


def test_a_library_may_be_made_in_another_way(monkeypatch):
    create = codegen.JITCPUCodegen.create_library

    def changed(generator, name):
        if name == "inner":  # numba's own calls would have changed with it
            raise TypeError("create_library() needs another argument")
        return create(generator, name)

    monkeypatch.setattr(codegen.JITCPUCodegen, "create_library", changed)
    assert tiny_kernel()(1.5) == 4


def test_the_optimising_hook_may_take_an_argument(monkeypatch):
    finalize = codegen.CPUCodeLibrary.finalize

    def changed(library):
        library._optimize_final_module(level=3)
        finalize(library)

    monkeypatch.setattr(codegen.CPUCodeLibrary, "_optimize_final_module", lambda library, level=3: None)
    monkeypatch.setattr(codegen.CPUCodeLibrary, "finalize", changed)
    assert tiny_kernel()(1.5) == 4


def test_the_wait_is_explained_once_and_only_for_our_own_functions(capsys):
    jit._announce.cache_clear()
    numba.njit(lambda x: x)(1)
    assert not capsys.readouterr().err
    tiny_kernel()(1.5), tiny_kernel()(1.5)
    assert capsys.readouterr().err.count("Compiling the solvers") == 1
