"""Everything that depends on numba's private parts.

Each shortcut saves time or makes the last bits of a result reproducible, and none is needed for a
right answer. If a private part is missing or fails, numba's own behaviour takes over.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import Any

import numba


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
                    stack.enter_context(_remembering_types(self.state.typingctx))
                if gc.isenabled():  # compiling makes millions of objects, and little garbage
                    gc.disable()
                    stack.callback(gc.enable)
                return super().compile_extra(function, *args, **options)

    return {"pipeline_class": Pipeline}


@contextmanager
def _remembering_types(context: Any) -> Iterator[None]:
    """Work out the type of an operation once, instead of at each use in each round of inference."""
    usual, known = context.resolve_function_type, {}

    def resolve(function: Any, args: Any, keywords: Any) -> Any:
        if keywords or type(function) is not numba.types.Function:
            return usual(function, args, keywords)
        key = function, tuple(args)
        if key not in known:
            known[key] = usual(function, args, keywords)
        return known[key]

    context.resolve_function_type = resolve
    try:
        yield
    finally:
        context.resolve_function_type = usual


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
        made = library._codegen._module_pass_manager(opt=2, loop_vectorize=False)
        passes, *builder = made if isinstance(made, tuple) else (made,)  # older numba has none
        passes.run(library._final_module, *builder)

    _replace(library, "_optimize_final_module", optimize)
    _skip_function_passes(library)


def _without_machine_code(library: Any) -> None:
    """Leave a routine to be optimized and translated only as a part of its kernel.

    numba would do both for the routine alone, and again at each level of the calls above it.
    """

    def set_aside(usual: Any) -> None:
        own, shared = library._final_module, library._final_module.clone()
        for function in shared.functions:
            if not function.is_declaration and function.linkage.name == "external":
                function.linkage = "linkonce_odr"
        library._get_module_for_linking = lambda: shared
        for function in own.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # for which LLVM emits no code

    if hasattr(library, "_get_module_for_linking"):
        _replace(library, "_optimize_final_module", set_aside)
        _skip_function_passes(library)


def _skip_function_passes(library: Any) -> None:
    def set_layout(usual: Any, module: Any) -> None:
        module.data_layout = library._codegen._data_layout

    _replace(library, "_optimize_functions", set_layout)
