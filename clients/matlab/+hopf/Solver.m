classdef Solver < handle
  % A warm solver, in a `hopf serve` process that ends when the solver is closed or cleared.
  %
  %   solver = hopf.Solver('tolerance', 1e-4);
  %   result = solver.values(problem, points, 'time', 2);
  %
  % A problem is the path of a problem file, or a struct of what such a file holds. Options are names and values.
  % Bad input raises hopf:input. Ctrl-C stops a call, and the solver can be used again afterwards.
  %
  % The options here are backend, method, tolerance, feedback, and command, which defaults to the environment's HOPF,
  % else to hopf on the path.

  properties (Access = private)
    server
  end

  methods
    function self = Solver(varargin)
      self.server = hopf.internal.Server(hopf.internal.named(varargin));
    end

    function result = values(self, problem, points, varargin)
      % The value with its bounds, verdict, gradient and inputs, a row for each point. Options: time, clock, feedback.
      result = self.ask('values', [{'problem', problem, 'points', points}, varargin]);
    end

    function result = times(self, problem, points, varargin)
      % The minimum time from each point, or NaN. Options: horizon, clock, feedback.
      result = self.ask('times', [{'problem', problem, 'points', points}, varargin]);
    end

    function result = map(self, problem, varargin)
      % A slice, in meshgrid's order: (y, x, times). Options: x, y and z, each {state, from, to, count}; at, times,
      % quantity, clock, feedback.
      result = self.ask('map', [{'problem', problem}, varargin]);
    end

    function result = trajectory(self, problem, state, varargin)
      % The optimal open-loop path, a row for each sample. Options: time, samples, clock.
      result = self.ask('trajectory', [{'problem', problem, 'state', state}, varargin]);
    end

    function result = range(self, problem, varargin)
      % Each output's extremes, forward from the initial set. Option: outputs, a cell array of names.
      result = self.ask('range', [{'problem', problem}, varargin]);
    end

    function result = project(self, problem, x, y, varargin)
      % The forward reachable set on two outputs. Option: times.
      result = self.ask('project', [{'problem', problem, 'x', x, 'y', y}, varargin]);
    end

    function result = simulate(self, problem, start, varargin)
      % A closed-loop run. The options are a scenario's keys.
      result = self.ask('simulate', [{'problem', problem, 'start', start}, varargin]);
    end

    function made = controller(self, problem, varargin)
      % A hopf.Controller. Options: margin, deadline, tolerance, feedback.
      made = hopf.Controller(self.server, hopf.internal.named([{'problem', problem}, varargin]));
    end

    function made = safetyFilter(self, problem, period, varargin)
      % A hopf.SafetyFilter for inputs that are each held for the period. Option: tolerance.
      made = hopf.SafetyFilter(self.server, hopf.internal.named([{'problem', problem, 'period', period}, varargin]));
    end

    function close(self)
      self.server.close();
    end
  end

  methods (Access = private)
    function result = ask(self, method, pairs)
      result = self.server.call(method, hopf.internal.named(pairs));
    end
  end
end
