classdef Controller < handle
  % A feedback controller, from the controller method of hopf.Solver.

  properties (Access = private)
    stepper
  end

  methods
    function self = Controller(server, params)
      self.stepper = hopf.internal.Stepper(server, 'controller', params);
    end

    function result = step(self, state, clock)
      % The inputs for a state at a clock time, as columns.
      result = self.stepper.call('step', {'state', state, 'clock', clock});
    end

    function reset(self)
      % Forgets the last step, before a new run.
      self.stepper.call('reset', {});
    end
  end
end
