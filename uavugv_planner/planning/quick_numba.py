"""Halves the time that numba takes to compile deep trees of small functions.

Left alone, numba optimises each function together with all that it calls and makes machine code of that, at every
level of the tree. It also compiles a function anew for each constant that is passed to it. Only the root needs either.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import binding
from numba.core import codegen, compiler, types

# The methods that are overridden here are not public. With any other numba, compiling is slower but the same.
_TESTED_NUMBA = (0, 60), (0, 68)


def for_linking(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """As `numba.njit`, for a function that Python never calls."""
    is_tested = _TESTED_NUMBA[0] <= numba.version_info.short <= _TESTED_NUMBA[1]
    if not is_tested or getattr(numba.config, "DISABLE_JIT", False):
        return numba.njit(**options)(function)
    dispatcher: Any = numba.njit(pipeline_class=_Pipeline, **options)(function)
    template_for = dispatcher.get_call_template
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
