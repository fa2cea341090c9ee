"""Optimises each kernel once, together with its routines.

numba optimises every function with all that it calls and makes machine code of that, only to do the same
again for each caller. That takes most of its time. Here a routine stays intermediate code
until a kernel links it in. Nor does either test each index for being negative, which costs a tenth.
"""

from typing import Any

import llvmlite.binding as llvm
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.np import arrayobj


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """Only take the tuples apart, which leaves far less to copy wherever a routine is inlined."""
        module.data_layout = self._codegen._data_layout
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_aggressive_dce_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._codegen._pass_builder(opt=1))


class _RoutineLibrary(_Library):
    def finalize(self) -> None:
        # numba goes on to store the function's environment in a global, which must therefore exist.
        names = [each.name for each in self._final_module.global_variables if "NumbaEnv" in each.name]
        self._codegen._add_module(
            llvm.parse_assembly("".join(f'@"{name}" = common global ptr null\n' for name in names))
        )
        self._codegen._engine.finalize_object()
        self._finalized = True

    def alone(self) -> Any:
        return super()._get_module_for_linking()

    def _get_module_for_linking(self) -> Any:
        """A function that numba compiles in its own way expects all callees inside."""
        module = self._final_module.clone()
        _link_callees(self, module)
        for function in module.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = "linkonce_odr"
        return module


class _KernelLibrary(_Library):
    def finalize(self) -> None:
        module = self._final_module
        _link_callees(self, module)
        # Only a private function loses its unused arguments, and a routine is passed hundreds. It needs a
        # name of its own, or the loader would give it to other code that passes them all.
        for function in module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage, function.name = "internal", f"{function.name}.own"
        # The loops are too short to gain by unrolling or vectors, which are slow to make.
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_vectorization = tuning.loop_interleaving = tuning.loop_unrolling = False
        tuning.slp_vectorization = False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(module, builder)
        self._finalize_final_module()


def _link_callees(library: Any, module: Any) -> None:
    """Callers come first, since the linker takes only what is referred to already."""
    for callee in reversed(list(_callees_first(library, {}))[:-1]):
        library._reload_init.update(callee._reload_init)
        code = callee.alone() if isinstance(callee, _RoutineLibrary) else callee._get_module_for_linking()
        module.link_in(code, preserve=True)


def _callees_first(library: Any, found: dict[Any, None]) -> dict[Any, None]:
    """Any other library than a routine's has its callees inside it already."""
    for callee in library._linking_libraries:
        if callee not in found:
            found = (
                _callees_first(callee, found)
                if isinstance(callee, _RoutineLibrary)
                else found | {callee: None}
            )
    return found | {library: None}


_fix_integer_index = arrayobj.fix_integer_index


def _index_as_it_is(context: Any, builder: Any, kind: Any, index: Any, size: Any) -> Any:
    """numba has no option for this. Code that others compile in the same process is left as it was."""
    if isinstance(context.active_code_library, _Library):
        return context.cast(builder, index, kind, types.intp)
    return _fix_integer_index(context, builder, kind, index, size)


arrayobj.fix_integer_index = _index_as_it_is


class RoutineCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _RoutineLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class KernelCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)
