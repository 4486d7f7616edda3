"""Halves the time that numba takes to compile deep trees of small functions.

Left alone, numba optimises each function together with all that it calls and makes machine code of that, at every
level of the tree. It also compiles a function anew for each constant that is passed to it. Only the root needs either.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import binding
from numba.core import codegen, compiler, types

# These are not public. With a numba that lacks them, compiling is slow but the same.
_HOOKS = ("_optimize_final_module", "_finalize_final_module", "_get_module_for_linking")


def for_linking(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """As `numba.njit`, for a function that Python never calls."""
    has_hooks = all(hasattr(codegen.JITCodeLibrary, hook) for hook in _HOOKS)
    dispatcher: Any = numba.njit(pipeline_class=_Pipeline if has_hooks else compiler.Compiler, **options)(function)
    if template_for := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda args, names: template_for(tuple(map(types.unliteral, args)), names)
    return dispatcher


class _Pipeline(compiler.Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _LinkOnly(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()


class _LinkOnly(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # keeps a copy for the callers
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = binding.Linkage.available_externally  # for which no machine code is made
        super()._finalize_final_module()
