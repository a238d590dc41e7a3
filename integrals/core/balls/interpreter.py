"""The compiled interpreter of tapes. It runs a tape for several items at once, one in each lane of a vector.

LLVM compiles it in a fraction of a second for each number of limbs, so it needs no cache on disk.
"""

import ctypes
import os
import threading
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from llvmlite import binding, ir

from integrals.core.balls import arithmetic
from integrals.core.balls.arithmetic import Ball, Double, Sum
from integrals.core.balls.steps import Step

_DOUBLE, _SHORT, _LONG = ir.DoubleType(), ir.IntType(32), ir.IntType(64)
_COMPILING = threading.Lock()


# The interpreter's parameters. Those that are not counts are addresses of arrays.
PARAMETERS = (
    # The tape, as 32-bit integers. Each of `passes` is the start and the end of a range of instructions to run.
    *("passes", "pass_count", "instructions", "pairs", "outputs", "output_count"),
    # Four numbers for each table of inputs: its address, that of each item's row, its width, and its first register.
    *("sources", "source_count", "item_count", "registers"),
    # The outputs of an item are added to its row of `targets`, or stored in its own row if that address is 0.
    *("results", "targets", "sizes"),
)


@cache
def processor() -> tuple[str, str]:
    """Return the name and the features of the processor to compile for. Numba's variables can choose another."""
    name = os.environ.get("NUMBA_CPU_NAME") or binding.get_host_cpu_name()
    if "NUMBA_CPU_NAME" in os.environ or "NUMBA_CPU_FEATURES" in os.environ:
        return name, os.environ.get("NUMBA_CPU_FEATURES", "")
    try:
        return name, binding.get_host_cpu_features().flatten()
    except RuntimeError:
        return name, ""


def widest_vector() -> int:
    return 8 if "+avx512f" in processor()[1] else 4


def interpreter(limbs: int, lanes: int) -> Callable[..., None]:
    """Return the compiled function, which takes the PARAMETERS as integers."""
    with _COMPILING:
        return _compiled(limbs, lanes)[0]


@cache
def _compiled(limbs: int, lanes: int) -> tuple[Callable[..., None], Any]:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    name, features = processor()
    target = binding.Target.from_triple(binding.get_process_triple())
    machine = target.create_target_machine(cpu=name, features=features, opt=2, jit=True)
    engine = binding.create_mcjit_compiler(binding.parse_assembly(str(_Writer(limbs, lanes).module)), machine)
    engine.finalize_object()
    # The engine owns the machine code, and so must live as long as the function.
    return ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * len(PARAMETERS))(engine.get_function_address("run")), engine


class _Writer:
    """Writes the interpreter in LLVM's language. A register holds a ball for each lane, as [limb or radius][lane]."""

    def __init__(self, limbs: int, lanes: int) -> None:
        self._doubles, self._lanes = limbs + 1, lanes
        self._vector = ir.VectorType(_DOUBLE, lanes) if lanes > 1 else _DOUBLE
        self.module = ir.Module()
        self.module.triple = binding.get_process_triple()
        function = ir.Function(self.module, ir.FunctionType(ir.VoidType(), [_LONG] * len(PARAMETERS)), "run")
        self._code = code = ir.IRBuilder(function.append_basic_block())
        self._given = dict(zip(PARAMETERS, function.args, strict=True))
        groups = code.sdiv(self._at(self._given["item_count"], 1, lanes - 1), _LONG(lanes))
        self._loop(0, groups, lambda group: self._run_group(self._at(group, lanes)))
        code.ret_void()

    def _run_group(self, first_item: Any) -> None:
        code, given = self._code, self._given
        left = code.sub(given["item_count"], first_item)
        used = code.select(code.icmp_signed("<", left, _LONG(self._lanes)), left, _LONG(self._lanes))

        def gather_lane(source: Any, lane: Any) -> None:
            table, rows, width, register = self._row("sources", source, 4, _LONG)
            # Spare lanes repeat the first item, so that they hold no stray numbers that could be slow.
            item = code.add(first_item, code.select(code.icmp_signed("<", lane, used), lane, _LONG(0)))
            start = code.mul(code.load(self._address(rows, item, _LONG)), width)

            def gather(column: Any) -> None:
                ball = self._load(table, self._at(code.add(start, column), self._doubles), 1, _DOUBLE)
                self._store(ball, given["registers"], self._place(code.add(register, column), lane), self._lanes)

            self._loop(0, width, gather)

        self._loop(0, given["source_count"], lambda own: self._loop(0, self._lanes, lambda at: gather_lane(own, at)))

        def run_pass(number: Any) -> None:
            start, end = self._row("passes", number, 2)
            self._loop(start, end, self._execute)

        self._loop(0, given["pass_count"], run_pass)

        def largest(output: Any, so_far: Double) -> list[Double]:
            size = self._read(*self._row("outputs", output, 1)).size()
            return [size.if_below(so_far, so_far, size)]

        (size,) = self._loop_with(0, given["output_count"], largest, [Double(code, self._vector(None))])
        code.store(size.value, self._address(given["sizes"], first_item, _DOUBLE, self._vector), align=8)
        self._loop(0, used, lambda lane: self._put_out(code.add(first_item, lane), lane))

    def _put_out(self, item: Any, lane: Any) -> None:
        code, given = self._code, self._given

        def put(row: Any, output: Any, is_added: bool) -> None:
            place = self._place(self._row("outputs", output, 1)[0], lane)
            ball = self._load(given["registers"], place, self._lanes, _DOUBLE)
            target = self._at(code.add(code.mul(row, given["output_count"]), output), self._doubles)
            if is_added:
                total = Sum.starting_at(self._load(given["results"], target, 1, _DOUBLE))
                total.add(ball)
                ball = total.finished()
            self._store(ball, given["results"], target, 1)

        with code.if_else(code.icmp_signed("==", given["targets"], _LONG(0))) as (stored, added):
            with stored:
                self._loop(0, given["output_count"], lambda output: put(item, output, False))
            with added:
                (row,) = self._row("targets", item, 1, _LONG)
                self._loop(0, given["output_count"], lambda output: put(row, output, True))

    def _execute(self, instruction: Any) -> None:
        kind, result, operand, start, end = self._row("instructions", instruction, 5)

        def add_product(pair: Any, *state: Double) -> list[Double]:
            total = Sum(state)
            total.add_product(*map(self._read, self._row("pairs", pair, 2)))
            return total.state

        def add_up() -> None:
            state = self._loop_with(start, end, add_product, Sum.starting_at(self._read(operand)).state)
            self._write(result, Sum(state).finished())

        def copy(pair: Any) -> None:
            target, source = self._row("pairs", pair, 2)
            self._write(target, self._read(source))

        steps = {
            Step.SUM: add_up,
            Step.COPY: lambda: self._loop(start, end, copy),
            Step.GUESS_OF_INVERSE_ROOT: lambda: self._write(
                result, arithmetic.guess_of_inverse_root(self._read(operand))
            ),
            Step.WITHIN_ONE: lambda: self._write(result, arithmetic.within_one(self._read(operand))),
        }
        done = self._code.append_basic_block()
        switch = self._code.switch(kind, done)
        for step, write in steps.items():
            switch.add_case(_LONG(int(step)), block := self._code.append_basic_block())
            self._code.position_at_end(block)
            write()
            self._code.branch(done)
        self._code.position_at_end(done)

    def _loop(self, start: Any, end: Any, body: Callable[[Any], Any]) -> None:
        self._loop_with(start, end, lambda index: body(index) or [], [])

    def _loop_with(self, start: Any, end: Any, body: Callable[..., Any], state: Sequence[Double]) -> list[Double]:
        """Write a loop from `start` to `end`. `body` takes the index and the state, and returns the next state."""
        code, (start, end) = self._code, (_LONG(own) if isinstance(own, int) else own for own in (start, end))
        before, head, inside, after = code.block, *(code.append_basic_block() for _ in range(3))
        code.branch(head)
        code.position_at_end(head)
        firsts = [start, *(own.value for own in state)]
        index, *variables = [code.phi(first.type) for first in firsts]
        code.cbranch(code.icmp_signed("<", index, end), inside, after)
        code.position_at_end(inside)
        nexts = [own.value for own in body(index, *(Double(code, variable) for variable in variables))]
        for variable, first, then in zip([index, *variables], firsts, [self._at(index, 1, 1), *nexts], strict=True):
            variable.add_incoming(first, before)
            variable.add_incoming(then, code.block)
        code.branch(head)
        code.position_at_end(after)
        return [Double(code, variable) for variable in variables]

    def _at(self, index: Any, stride: int, offset: int = 0) -> Any:
        return self._code.add(self._code.mul(index, _LONG(stride)), _LONG(offset))

    def _address(self, array: Any, index: Any, element: Any, read_as: Any = None) -> Any:
        offset = self._at(index, 4 if element == _SHORT else 8)
        return self._code.inttoptr(self._code.add(array, offset), (read_as or element).as_pointer())

    def _row(self, name: str, row: Any, width: int, element: Any = _SHORT) -> list[Any]:
        places = (self._address(self._given[name], self._at(row, width, at), element) for at in range(width))
        return [self._code.sext(self._code.load(place), _LONG) for place in places]

    def _place(self, register: Any, lane: Any = None) -> Any:
        return self._code.add(self._at(register, self._doubles * self._lanes), lane or _LONG(0))

    def _load(self, array: Any, start: Any, stride: int, kind: Any) -> Ball:
        places = (self._address(array, self._at(start, 1, at * stride), _DOUBLE, kind) for at in range(self._doubles))
        *limbs, radius = (Double(self._code, self._code.load(place, align=8)) for place in places)
        return Ball(limbs, radius)

    def _store(self, ball: Ball, array: Any, start: Any, stride: int) -> None:
        for at, part in enumerate([*ball.limbs, ball.radius]):
            place = self._address(array, self._at(start, 1, at * stride), _DOUBLE, part.value.type)
            self._code.store(part.value, place, align=8)

    def _read(self, register: Any) -> Ball:
        return self._load(self._given["registers"], self._place(register), self._lanes, self._vector)

    def _write(self, register: Any, ball: Ball) -> None:
        self._store(ball, self._given["registers"], self._place(register), self._lanes)
