"""Numba's compiler, less the work that seeddb's kernels do not need.

Left alone, Numba gives every function a wrapper for Python, optimises it and makes machine code of it, and
does all that again in each function that calls it. Here only a kernel that Python calls gets those steps,
once, with all that it calls. And a function that only borrows its arrays counts no references to them.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from llvmlite import binding as llvm
from numba.core import compiler, ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import PassManager, register_pass
from numba.core.errors import TypingError
from numba.core.registry import CPUDispatcher
from numba.core.typed_passes import NativeLowering, NopythonRewrites
from numba.core.types.abstract import Type
from numba.core.types.containers import BaseTuple, List
from numba.core.types.functions import Dispatcher
from numba.core.types.misc import SliceType, unliteral
from numba.core.types.scalars import Integer

_WRAPPER = "_ZN7cpython"
# Expressions that give a part or a view of what the function has already.
_BORROWING = {"getattr", "getiter", "iternext", "pair_first", "exhaust_iter", "build_tuple", "cast", "null"}


class Kernel(CPUDispatcher):
    """What Python calls. Other kernels see a `_Callee` in its place."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any], always_inlined: bool) -> None:
        super().__init__(function, targetoptions=options, pipeline_class=_Compiler)
        self._callee_compiler = _InlineCompiler if always_inlined else _CalleeCompiler

    @cached_property
    def _callee(self) -> "_Callee":
        return _Callee(self.py_func, targetoptions=self.targetoptions, pipeline_class=self._callee_compiler)

    @property
    def _numba_type_(self) -> Type:
        return Dispatcher(self._callee)


class _Callee(CPUDispatcher):
    """Compiled only as far as LLVM's IR, which its callers link in."""

    def get_call_template(self, args: tuple, kws: dict) -> Any:
        """A constant argument gets no version of its own, unless the function needs it to be constant."""
        try:
            return super().get_call_template(tuple(map(unliteral, args)), kws)
        except TypingError:
            return super().get_call_template(args, kws)

    def add_overload(self, cres: Any) -> None:
        self.overloads[tuple(cres.signature.args)] = cres


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Only so far that reference counts cancel. The wrapper runs once a call, and stays as it is."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if function.name.startswith(_WRAPPER):
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")
            elif not function.is_declaration:
                passes = llvm.create_new_function_pass_manager()
                passes.add_sroa_pass()
                passes.add_instruction_combine_pass()
                passes.add_simplify_cfg_pass()
                passes.add_refprune_pass()
                passes.run(function, self._builder())

    def _optimize_final_module(self) -> None:
        """What is linked in becomes private, so that no machine code is made of it once it is inlined."""
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr":
                function.linkage = "internal"
        passes = llvm.create_new_module_pass_manager()
        passes.add_always_inliner_pass()
        passes.add_refprune_pass()
        passes.run(self._final_module, self._builder())
        builder = self._builder()
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)

    def _builder(self) -> Any:
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_vectorization, tuning.slp_vectorization, tuning.loop_interleaving = True, False, False
        return llvm.create_pass_builder(self._codegen._tm, tuning)


class _CalleeLibrary(_Library):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name = "seeddb_lowering"

    def run_pass(self, state: Any) -> bool:
        is_callee = isinstance(state.pipeline, _CalleeCompiler)
        # Set only now: Numba compiles its own helpers again for each set of flags that it infers types under.
        state.flags.no_compile = state.flags.no_cpython_wrapper = is_callee
        state.flags.forceinline = isinstance(state.pipeline, _InlineCompiler)
        kind = _CalleeLibrary if is_callee else _Library
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        context = state.targetctx
        if _only_borrows(state):
            state.targetctx = context.subtarget(enable_nrt=False)
        super().run_pass(state)
        state.targetctx = context
        if is_callee:
            # With no machine code, the library stands for the function.
            state.cr = state.cr._replace(cfunc=state.library)
            context.insert_user_function(state.library, state.cr.fndesc, [state.library])
        return True


class _Compiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[PassManager]:
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        # The rewrites fuse expressions of whole arrays, which kernels do not have.
        kept = [(step, text) for step, text in manager.passes if step is not NopythonRewrites]
        manager.passes = [(_Lowering if step is NativeLowering else step, text) for step, text in kept]
        manager.finalize()
        return [manager]


class _CalleeCompiler(_Compiler):
    """`_Lowering` tells the kinds of function by their compiler."""


class _InlineCompiler(_CalleeCompiler):
    """For a callee that LLVM must inline. Numba's own inlining would infer its types again at each call."""


def _only_borrows(state: Any) -> bool:
    """Whether each array that the function has is its caller's, or a view of one, and it returns none."""

    def is_counted(kind: Type) -> bool:
        return state.targetctx.data_model_manager[kind].contains_nrt_meminfo()

    def is_view(value: ir.Expr) -> bool:
        if value.op not in ("getitem", "static_getitem"):
            return value.op in _BORROWING
        index = value.index if value.op == "getitem" else value.index_var
        if index is None:
            return True
        kind = state.typemap[index.name]
        parts = kind if isinstance(kind, BaseTuple) else [kind]
        return all(isinstance(part, Integer | SliceType) for part in parts)

    def borrows(line: ir.Stmt) -> bool:
        if isinstance(line, ir.SetItem | ir.StaticSetItem):
            # Assigning one array to another may take a copy.
            return not is_counted(state.typemap[line.value.name])
        if isinstance(line, ir.Assign) and isinstance(line.value, ir.Expr):
            return not is_counted(state.typemap[line.target.name]) or is_view(line.value)
        return True

    if is_counted(state.return_type) or any(isinstance(kind, List) for kind in state.typemap.values()):
        return False
    return all(borrows(line) for block in state.func_ir.blocks.values() for line in block.body)
