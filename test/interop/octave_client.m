% The MATLAB client on Octave, against the built command, which HOPF names.
1;

function refused(action, id, pattern)
  try
    action();
  catch failure
    assert(failure.identifier, id);
    assert(~isempty(regexp(failure.message, pattern, 'once')), failure.message);
    return
  end
  error('nothing was refused, where "%s" was expected', pattern);
end

function assertDistance(solver, problem, wanted)
  result = solver.values(problem, [2; 1]);
  assert(sqrt(result.value + 1), wanted, -1e-3);
end

function problem = withSystem(problem, model)
  problem.system = model;
end

function count = leftBehind()
  count = numel(dir(fullfile(tempdir(), 'hopf-serve-*')));
end

% x must be within 0.5 of 0 at T = 2. It drifts to x + 2 v, and the control can move that by 2.
[A, B] = deal([0 1; 0 0], [0; 1]);
mass = struct('states', {{'x', 'v'}}, 'system', struct('A', A, 'B', B), 'horizon', 2);
mass.control = struct('type', 'box', 'radius', 1);
mass.target = struct('type', 'ball', 'radius', 0.5, 'output', [1 0]);
distance = @(x, v) max(0, abs(x + 2 * v) - 2) / 0.5;
solver = hopf.Solver('backend', 'cpu');

rand('seed', 1);
for count = [0 1 2 20000]
  points = 6 * rand(count, 2) - 3;
  result = solver.values(mass, points);
  assert(sqrt(result.value + 1), distance(points(:, 1), points(:, 2)), 0.02);
  assert({size(result.gradient), size(result.control), class(result.converged)}, {[count 2], [count 1], 'logical'});
end
assert(isempty(glob(fullfile(tempdir(), 'hopf-serve-*', '*'))));

result = solver.times(mass, [1 0; 9 0]);
assert([result.time, result.target], [1 0; NaN -1], 2e-3);

map = solver.map(mass, 'x', {'x', -3, 3, 5}, 'y', {'v', -1, 2, 4}, 'times', [1 2]);
[x, v] = meshgrid(map.x, map.y);
assert(sqrt(map.values(:, :, 2) + 1), distance(x, v), 0.02);
result = solver.values(mass, cat(3, x, v));
assert(sqrt(result.value + 1), distance(x, v), 0.02);

route = solver.trajectory(mass, [2; 1], 'samples', 3);
assert(route.states, [2 1; 2.5 0; 2 -1], 1e-3);

forward = setfield(rmfield(mass, 'target'), 'initial', struct('type', 'box', 'radius', [1 0]));
result = solver.range(forward);
assert([result.outputs.max, result.outputs(2).envelope.min(end)], [3 2 -2], -2e-3);
result = solver.project(forward, 'x', 'v', 'times', 2);
assert(max(result.sections.points), [3 2], -2e-3);

controller = solver.controller(mass, 'margin', 0.1);
[state, now] = deal([1; 0], 0);
while state(1) > 0.5 && now < 2
  result = controller.step(state, now);
  [state, now] = deal(state + 0.02 * (A * state + B * result.control), now + 0.02);
end
assert(now, 1, 0.05);
result = solver.simulate(mass, [1; 0], 'period', 0.02);
assert(result.time, 1, 0.01);

% From a speed of 1 it takes 0.5 to stop before the wall.
walled = setfield(rmfield(mass, 'target'), 'obstacles', struct('type', 'box', 'min', 0, 'max', 2, 'output', [1 0]));
map = solver.map(walled, 'x', {'x', -0.6, -0.4, 2}, 'at', struct('v', 1));
assert(map.verdict, [1; -1]);
guard = solver.safetyFilter(walled, 0.1);
steps = [guard.step([-5; 1], 1), guard.step([-0.55; 1], 1), guard.step([-0.4; 1], 1, 0)];
assert([steps.intervened; steps.safe], logical([0 1 1; 1 1 0]));
assert(steps(1).control == 1 && -1 < steps(2).control && steps(2).control < 0);

% Models in other forms. Two steps of x += v, v += u move x by 1.
pkg load control
assertDistance(solver, withSystem(mass, struct('A', sparse(A), 'B', sparse(B))), 4);
assertDistance(solver, setfield(mass, 'system', 'A', struct('times', [0 1], 'values', {{A, single(A)}})), 4);
assertDistance(solver, withSystem(mass, ss(A, B, [1 0], 7)), 4);
assertDistance(solver, withSystem(mass, ss(eye(2) + A, B, [1 0], 0, 1)), 6);
game = withSystem(mass, hopf.systemOf(ss(A, B), 'D', B));
assertDistance(solver, setfield(game, 'disturbance', struct('type', 'box', 'radius', 0.5)), 6);
tiny = setfield(setfield(mass, 'system', 'B', 1e20 * B), 'control', 'radius', 1e-20);
assertDistance(solver, tiny, 4);
result = solver.times(setfield(mass, 'target', struct('type', 'box', 'min', [0.5 -Inf], 'max', [Inf Inf])), [0 0]);
assert(result.time, 1, 2e-3);
file = 'examples/quadrotor.json';
assert(solver.values(jsondecode(fileread(file)), ones(1, 12)), solver.values(file, ones(1, 12)), 1e-6);

refused(@() solver.values(rmfield(mass, 'horizon'), [0 0]), 'hopf:input', 'horizon: is missing');
refused(@() solver.values('100%s.json', [0 0]), 'hopf:input', '100%s.json: does not exist');
refused(@() solver.values(mass, zeros(2, 3)), 'hopf:input', 'give a row of 2');
refused(@() solver.values(mass, [1i 0]), 'hopf:input', 'real numbers');
refused(@() solver.values(mass, [0 0], 'time'), 'hopf:input', 'names and values');
refused(@() solver.values(withSystem(mass, tf(1, [1 0])), [0 0]), 'hopf:input', 'convert it with ss');
refused(@() hopf.Solver('backend', 'abacus'), 'hopf:input', 'backend');
refused(@() hopf.Solver('command', 'no-such-hopf'), 'hopf:notFound', 'npm link');
refused(@() hopf.Solver('command', 'true'), 'hopf:failure', 'gave no answer');

% Ctrl-C, which ends the statement that it interrupts.
quadrotor = jsondecode(fileread(file));
system(sprintf('sleep 0.5; kill -INT %d', getpid()), false, 'async');
unwind_protect
  solver.map(quadrotor, 'x', {quadrotor.states{1}, -1, 1, 3000}, 'y', {quadrotor.states{2}, -1, 1, 3000}, ...
             'quantity', 'time');
  exit(1);
unwind_protect_cleanup
  assert(leftBehind(), 0);
  assertDistance(solver, mass, 4);
  result = controller.step([1; 0], 0);
  assert(result.control, -1, 1e-9);

  assert(leftBehind(), 1);
  clear solver controller guard
  assert(leftBehind(), 0);
  solver = hopf.Solver();
  solver.close();
  assert(leftBehind(), 0);
  refused(@() solver.values(mass, [0 0]), 'hopf:input', 'closed');
  disp('passed');
end_unwind_protect
