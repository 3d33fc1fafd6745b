"""Everything that depends on numba's private parts.

Each shortcut saves time or makes the last bits of a result reproducible, and none is needed for a
right answer. If a private part is missing or fails, numba's own behaviour takes over.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from operator import attrgetter
from typing import Any

import numba

# Kernels have no closures, array expressions or functions that numba itself must inline.
_IDLE_PASSES = {
    "inline_closure_likes",
    "inline_inlinables",
    "inline_overloads",
    "make_function_op_code_to_jit_function",
    "nopython_rewrites",
}


def kernel_options() -> dict[str, Any]:
    """Options of `numba.njit` for a function that Python calls."""
    return {**_lean_options("_nrt", "no_cfunc_wrapper"), **_pipeline(_self_contained)}


def routine_options() -> dict[str, Any]:
    """Options of `numba.njit` for a function that only kernels call."""
    options = _lean_options("_nrt", "no_cfunc_wrapper", "no_cpython_wrapper")
    return {**options, **_pipeline(_without_machine_code)}


def load_directly(dispatcher: Any) -> None:
    """Spare a cached kernel the second that numba spends on readying its compiler first."""

    def load(usual: Any, signature: Any, context: Any) -> Any:
        from numba.core.runtime import rtsys

        rtsys.initialize(context)
        return dispatcher._cache._load_overload(signature, context)

    _replace(getattr(dispatcher, "_cache", None), "load_overload", load)


def ignore_constants(dispatcher: Any) -> None:
    """Keep numba from compiling a copy for each constant that is passed as an argument."""
    if hasattr(dispatcher, "get_call_template"):
        usual = dispatcher.get_call_template

        def template(args: Any, *others: Any, **options: Any) -> Any:
            with suppress(Exception):
                args = tuple(map(numba.types.unliteral, args))
            return usual(args, *others, **options)

        dispatcher.get_call_template = template


def _replace(owner: Any, name: str, shortcut: Callable[..., Any]) -> None:
    """Make a method call ``shortcut(usual, ...)``, and the usual method if that fails."""
    usual = getattr(owner, name, None)

    def method(*args: Any, **options: Any) -> Any:
        with suppress(Exception):
            return shortcut(usual, *args, **options)
        return usual(*args, **options)  # type: ignore[misc]

    if usual is not None:
        with suppress(AttributeError):
            setattr(owner, name, method)


def _lean_options(*names: str) -> dict[str, bool]:
    """Those of these options that numba still knows, each set to leave something out.

    Without numba's runtime (``_nrt``) a kernel can't allocate, so its caller hands it every array.
    In return it counts no references, which threads that share a table would compete for.
    """
    with suppress(Exception):
        from numba.core.cpu import CPUTargetOptions

        return {name: name != "_nrt" for name in names if hasattr(CPUTargetOptions, name)}
    return {}


@cache
def _pipeline(prepare: Callable[[Any], None]) -> dict[str, Any]:
    """The option for a compiler that lets `prepare` change each new library of code."""
    try:
        from numba.core.compiler import Compiler
    except ImportError:
        return {}

    class Pipeline(Compiler):
        def compile_extra(self, function: Any, *args: Any, **options: Any) -> Any:
            with ExitStack() as stack:
                with suppress(Exception):
                    library = self.state.targetctx.codegen().create_library(function.__qualname__)
                    library.enable_object_caching()
                    prepare(library)
                    self.state.library = library
                with suppress(Exception):
                    stack.enter_context(_remembering_types())
                    _pass_whole(self.state.targetctx.data_model_manager, self.state.args)
                if gc.isenabled():  # compiling makes millions of objects, and little garbage
                    gc.disable()
                    stack.callback(gc.enable)
                return super().compile_extra(function, *args, **options)

        def define_pipelines(self) -> Any:
            managers = super().define_pipelines()
            with suppress(Exception):
                for manager in managers:
                    manager.passes = [p for p in manager.passes if p[0].name() not in _IDLE_PASSES]
            return managers

    return {"pipeline_class": Pipeline}


def _pass_whole(models: Any, kinds: Any) -> None:
    """Pass the kernels' named tuples as one value each, instead of as a hundred numbers."""
    for kind in kinds:
        if getattr(getattr(kind, "instance_class", None), "__module__", "").startswith(__package__):
            model = models.lookup(kind)
            needed = "get_value_type", "get_argument_type", "as_argument", "from_argument"
            if all(hasattr(model, name) for name in needed):
                model.get_argument_type = model.get_value_type
                model.as_argument = model.from_argument = lambda builder, value: value
                _pass_whole(models, kind)


@contextmanager
def _remembering_types() -> Iterator[None]:
    """Work out the type of an operation once, instead of at each use in each stage."""
    kind = numba.types.Function
    if "get_call_type" in vars(kind):  # the caller's compilation has already done this
        yield
        return
    usual = kind.get_call_type
    known: dict[Any, Any] = {}

    def get_call_type(function: Any, context: Any, *args: Any, **options: Any) -> Any:
        try:
            types, keywords = args
            key = function, id(context), tuple(types), tuple(dict(keywords).items())
            return known[key]
        except KeyError:
            return known.setdefault(key, usual(function, context, *args, **options))
        except (TypeError, ValueError):
            return usual(function, context, *args, **options)

    kind.get_call_type = get_call_type
    try:
        yield
    finally:
        del kind.get_call_type


def _self_contained(library: Any) -> None:
    """Bind a kernel to its own copies of the routines that it calls, and optimize it only once.

    Otherwise it may run whichever copy the process met first. Copies fuse their multiplications
    and additions differently, so a worker with a warm cache would differ in the last bits.
    """

    def optimize(usual: Any) -> None:
        for copy in library._final_module.functions:
            if copy.linkage.name == "linkonce_odr":
                copy.linkage = "internal"
        # The kernels are vector code already.
        made = library._codegen._module_pass_manager(loop_vectorize=False)
        passes, *builder = made if isinstance(made, tuple) else (made,)  # older numba has none
        passes.run(library._final_module, *builder)

    _replace(library, "_optimize_final_module", optimize)
    _skip_function_passes(library)


def _without_machine_code(library: Any) -> None:
    """Leave a routine to be linked, optimized and translated only as a part of its kernel.

    numba would do all that for the routine alone, and again at each level of the calls above it.
    """
    needed = "_get_module_for_linking", "_linking_libraries", "_finalized", "_codegen.set_env"
    attrgetter(*needed)(library)  # fail now, while nothing has been changed

    def finalize(usual: Any) -> None:
        code = library._final_module.clone()
        for function in code.functions:
            if not function.is_declaration and function.linkage.name == "external":
                function.linkage = "linkonce_odr"
        library._codegen = _Unloaded(library._codegen)
        library.unlinked_code = code
        library._get_module_for_linking = cache(lambda: _linked(library))
        library._finalized = True

    _replace(library, "finalize", finalize)
    _skip_function_passes(library)


class _Unloaded:
    """numba's code generator, for a library that is never loaded into memory by itself."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, *args: Any) -> None:
        """There is no variable in memory to hold the routine's Python environment."""


def _linked(library: Any) -> Any:
    """A routine's code, with that of all the functions below it."""
    order = list(_callers_first(library, {}))
    module = order[0].unlinked_code.clone()
    for callee in order[1:]:
        code = getattr(callee, "unlinked_code", None) or callee._get_module_for_linking()
        module.link_in(code, preserve=True)
    return module


def _callers_first(library: Any, finished: dict[Any, None]) -> Iterator[Any]:
    """Each library before all that it calls, since the linker takes only what is called already."""
    if library not in finished:
        for callee in library._linking_libraries if hasattr(library, "unlinked_code") else ():
            _callers_first(callee, finished)
        finished[library] = None
    return reversed(finished)


def _skip_function_passes(library: Any) -> None:
    def set_layout(usual: Any, module: Any) -> None:
        module.data_layout = library._codegen._data_layout

    _replace(library, "_optimize_functions", set_layout)
