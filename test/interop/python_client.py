"""The Python client against the built command, which HOPF names."""
import gc
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import unittest
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import hopf_reach
import numpy as np
import scipy.signal
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

A, B = np.array([[0, 1], [0, 0]]), np.array([[0], [1]])
# x must be within 0.5 of 0 at T = 2. It drifts to x + 2 v, and the control can move that by 2.
MASS = {
    "states": ["x", "v"],
    "system": {"A": A, "B": B},
    "control": {"type": "box", "radius": [1]},
    "target": {"type": "ball", "radius": 0.5, "output": [[1, 0]]},
    "horizon": 2,
}
QUADROTOR = Path("examples/quadrotor.json").resolve()
LONG_MAP = f"""
with open({str(QUADROTOR)!r}) as file:
    x, y = __import__("json").load(file)["states"][:2]
solver.map({str(QUADROTOR)!r}, (x, -1, 1, 3000), (y, -1, 1, 3000), quantity="time")
"""


def distance(points):
    return np.maximum(0, np.abs(points[..., 0] + 2 * points[..., 1]) - 2) / 0.5


def has_ended(pid):
    for _ in range(200):
        status = Path(f"/proc/{pid}/stat")
        try:
            if status.read_text().rsplit(")")[-1].split()[0] == "Z":
                return True
        except OSError:
            return True
        time.sleep(0.05)
    return False


class Answers(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.solver = hopf_reach.Solver(backend="cpu")
        cls.addClassCleanup(cls.solver.close)

    def assert_distance(self, problem, wanted=4):
        assert_allclose(np.sqrt(self.solver.values(problem, [2, 1]).value + 1), [wanted], rtol=1e-3)

    def test_values_keep_the_shape_of_the_points(self):
        for shape in [(0, 2), (1, 2), (2, 2), (3, 4, 2), (20_000, 2)]:
            points = np.asfortranarray(np.random.default_rng(1).uniform(-3, 3, shape))
            result = self.solver.values(MASS, points)
            assert_allclose(np.sqrt(result.value + 1), distance(points), rtol=1e-3, atol=1e-3)
            self.assertEqual(result.gradient.shape, shape)
            self.assertEqual(result.control.shape, (*shape[:-1], 1))
            self.assertEqual(result.disturbance.shape, (*shape[:-1], 0))
            self.assertEqual(result.converged.dtype, bool)
            self.assertTrue(result.value.flags.writeable)
        self.assertEqual(list(self.solver._connection._directory.iterdir()), [])

    def test_times_are_nan_where_there_is_none(self):
        assert_allclose(self.solver.times(MASS, [[1, 0], [9, 0]]).time, [1, np.nan], atol=2e-3)
        assert_allclose(self.solver.times(MASS, [[5, 0]], horizon=np.float32(4)).time, [3], atol=4e-3)

    def test_a_map_is_in_the_order_of_its_axes(self):
        result = self.solver.map(MASS, ("x", -3, 3, 5), ("v", -1, 2, 4), times=[1, 2])
        nodes = np.stack(np.meshgrid(result.x, result.y, indexing="ij"), axis=-1)
        assert_array_equal(result.y, [-1, 0, 1, 2])
        assert_allclose(np.sqrt(result.values[1] + 1), distance(nodes), rtol=1e-3, atol=1e-3)

    def test_a_trajectory_brakes(self):
        path = self.solver.trajectory(MASS, np.array([[2], [1]]), samples=3)
        assert_allclose(path.states, [[2, 1], [2.5, 0], [2, -1]], atol=1e-3)

    def test_ranges_and_projections(self):
        problem = {**MASS, "target": None, "initial": {"type": "box", "radius": np.array([1, 0])}}
        (x,) = self.solver.range(problem, outputs="x").outputs
        assert_allclose([x.min, x.max_upper, x.envelope.max[-1]], [-3, 3, 3], rtol=2e-3)
        (section,) = self.solver.project(problem, "x", "v", times=2).sections
        assert_allclose(section.points.max(axis=0), [3, 2], rtol=2e-3)

    def test_the_controller_arrives_when_the_simulation_does(self):
        controller = self.solver.controller(MASS, margin=0.1)
        state, clock = np.array([1.0, 0]), 0
        while state[0] > 0.5 and clock < 2:
            step = controller.step(state, clock)
            state += 0.02 * (A @ state + B @ step.control)
            clock += 0.02
        self.assertAlmostEqual(clock, 1, delta=0.05)
        self.assertTrue(step.reachable and step.time_to_go < 0.2)
        self.assertAlmostEqual(self.solver.simulate(MASS, {"x": 1}, period=0.02).time, 1, delta=0.01)

    def test_a_wall(self):
        # From a speed of 1 it takes 0.5 to stop.
        wall = {"type": "box", "min": [0], "max": [2], "output": [[1, 0]]}
        problem = {**MASS, "target": None, "obstacles": [wall]}
        assert_array_equal(self.solver.values(problem, [[-0.6, 1], [-0.4, 1]]).verdict, [1, -1])
        assert_array_equal(self.solver.map(problem, ("x", -0.6, -0.4, 2), at={"v": 1}).verdict, [[1, -1]])
        guard = self.solver.safety_filter(problem, period=0.1)
        far, near, late = (guard.step([x, 1], 1.0) for x in [-5, -0.55, -0.4])
        self.assertEqual([(step.intervened, step.safe) for step in (far, near, late)], [(0, 1), (1, 1), (1, 0)])
        self.assertTrue(far.control == [1] and -1 < near.control[0] < 0)

    def test_the_clock_and_the_feedback_game(self):
        assert_allclose(self.solver.values(MASS, [2, 1], clock=1).value, [24], rtol=2e-3)
        # A disturbance of the speed by up to 1, which the control cannot cancel, moves x by at least 0.5.
        game = {**MASS, "system": {"A": A, "B": B, "D": [1, 0]}, "disturbance": {"type": "box", "radius": 1}}
        assert_allclose(self.solver.values(game, [0, 0], feedback=True).value, [0], atol=4e-3)

    def test_models_of_other_libraries(self):
        C, D = np.eye(2), np.ones((2, 1))
        for system in [
            {"A": scipy.sparse.csr_matrix(A), "B": scipy.sparse.coo_array(B)},
            {"A": A.astype(np.float32), "B": np.array([False, True])},
            {"A": {"times": np.array([0, 1]), "values": np.stack([A, A])}, "B": B.tolist()},
            scipy.signal.StateSpace(A, B, C, D),
            SimpleNamespace(A=A, B=B, dt=0),
        ]:
            self.assert_distance({**MASS, "system": system})
        game = hopf_reach.system_of(scipy.signal.StateSpace(A, B, C, D), D=B)
        self.assert_distance({**MASS, "system": game, "disturbance": {"type": "box", "radius": 0.5}}, 6)

    def test_a_large_sparse_model_stays_sparse(self):
        # Each of the states decays by itself, and the first is driven by |u| ≤ 1 from rest.
        size = 20_000
        first = scipy.sparse.eye(1, size)
        problem = {
            "system": {"A": -scipy.sparse.eye(size), "B": first.T},
            "control": {"type": "box", "radius": 1},
            "initial": {"type": "box", "radius": np.zeros(size)},
            "outputs": first,
            "horizon": 1,
        }
        assert_allclose(self.solver.range(problem).outputs[0].max, 1 - np.exp(-1), rtol=1e-3)

    def test_a_discrete_model_keeps_its_step(self):
        # Two steps of x += v, v += u: only the first input moves x, by 1.
        for dt in [1, True]:
            system = scipy.signal.StateSpace(np.eye(2) + A, B, np.eye(2), 0 * B, dt=dt)
            self.assert_distance({**MASS, "system": system}, 6)

    def test_infinite_bounds(self):
        for most in [[np.inf, np.inf], np.full(2, np.inf), [None, None]]:
            problem = {**MASS, "target": {"type": "box", "min": [0.5, -np.inf], "max": most}}
            assert_allclose(self.solver.times(problem, [0, 0]).time, [1], atol=2e-3)

    def test_changes_are_seen(self):
        with tempfile.TemporaryDirectory() as directory:
            self.addCleanup(os.chdir, os.getcwd())
            os.chdir(directory)
            problem = {**MASS, "system": {"A": A.tolist(), "B": {"file": "B.npy"}}}
            Path("ü.json").write_text(json.dumps(problem))
            for gain, wanted in [(1, 4), (0.5, 6)]:
                np.save("B.npy", gain * B)
                for given in [problem, Path("ü.json"), {**MASS, "system": {"A": A, "B": gain * B}}]:
                    self.assert_distance(given, wanted)

    def test_bad_input_is_a_value_error(self):
        for message, problem, points, options in [
            ("horizon: is missing", {**MASS, "horizon": None}, [0, 0], {}),
            ("absent.json: does not exist", "absent.json", [0, 0], {}),
            ("give a row of 2", MASS, np.zeros((2, 3)), {}),
            ("give a row of 2", MASS, np.zeros(4), {}),
            (r"points\[0\]\[1\]: is NaN", MASS, [[0, np.nan]], {}),
            ("real numbers", MASS, np.array([1j, 0]), {}),
            ("tiem", MASS, [0, 0], {"tiem": 1}),
            ("as a table", {**MASS, "system": {"A": lambda t: A}}, [0, 0], {}),
            ("state space", {**MASS, "system": scipy.signal.lti([1], [1, 0])}, [0, 0], {}),
        ]:
            with self.assertRaisesRegex(ValueError, message):
                self.solver.values(problem, points, **options)
        self.assert_distance(MASS)

    def test_threads_get_their_own_answers(self):
        points = np.random.default_rng(2).uniform(-9, 9, (40, 2))
        with ThreadPoolExecutor(4) as pool:
            values = np.concatenate(list(pool.map(lambda point: self.solver.values(MASS, point).value, points)))
        assert_allclose(np.sqrt(values + 1), distance(points), rtol=1e-3, atol=1e-3)


class Process(unittest.TestCase):
    def test_a_missing_command_says_the_fix(self):
        with mock.patch.dict(os.environ, HOPF="", PATH=""), self.assertRaisesRegex(FileNotFoundError, "npm link"):
            hopf_reach.Solver()

    def test_another_program_is_reported(self):
        with self.assertRaisesRegex(hopf_reach.HopfError, "(?s)gave no answer.*can't open file"):
            hopf_reach.Solver(sys.executable)

    def test_a_bad_option_is_a_value_error(self):
        with self.assertRaisesRegex(ValueError, "backend"):
            hopf_reach.Solver(backend="abacus")

    def test_a_fallback_is_a_warning(self):
        with mock.patch.dict(os.environ, HOPF_ADAPTER="none"), hopf_reach.Solver() as solver:
            with self.assertWarnsRegex(hopf_reach.HopfWarning, "CPU instead") as caught:
                solver.values(MASS, np.zeros((100_000, 2)))
        self.assertEqual(caught.filename, __file__)

    def test_closing_or_dropping_it_leaves_nothing(self):
        for close in [True, False]:
            solver = hopf_reach.Solver()
            pid, directory = solver._connection._process.pid, solver._connection._directory
            if close:
                solver.close()
                self.assertRaisesRegex(ValueError, "closed", solver.values, MASS, [0, 0])
            else:
                del solver
                gc.collect()
            self.assertTrue(has_ended(pid) and not directory.exists())

    def test_it_survives_ctrl_c(self):
        signal.signal(signal.SIGINT, signal.default_int_handler)
        with hopf_reach.Solver(backend="cpu") as solver:
            controller, pid = solver.controller(MASS), solver._connection._process.pid
            threading.Timer(0.3, signal.pthread_kill, [threading.get_ident(), signal.SIGINT]).start()
            with self.assertRaises(KeyboardInterrupt):
                exec(LONG_MAP)
            self.assertTrue(has_ended(pid))
            assert_allclose(solver.values(MASS, [2, 1]).value, [15], rtol=2e-3)
            assert_allclose(controller.step([1, 0], 0).control, [-1])

    def test_a_forked_child_has_its_own_process(self):
        with hopf_reach.Solver() as solver, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            connection = solver._connection
            if os.fork() == 0:
                try:
                    solver.values(MASS, [2, 1])
                    solver.close()
                finally:
                    os._exit(solver._connection is connection)
            self.assertEqual(os.wait()[1], 0)
            self.assertTrue(connection.alive)

    def test_a_solve_does_not_outlive_a_killed_python(self):
        program = f"""
import hopf_reach
solver = hopf_reach.Solver(backend="cpu")
print(solver._connection._process.pid, solver._connection._directory, flush=True)
{LONG_MAP}"""
        with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE, text=True) as child:
            pid, directory = child.stdout.readline().split()
            time.sleep(0.3)
            child.kill()
        self.assertTrue(has_ended(pid) and not Path(directory).exists())


if __name__ == "__main__":
    unittest.main()
