classdef SafetyFilter < handle
  % A safety filter, from the safetyFilter method of hopf.Solver.

  properties (Access = private)
    stepper
  end

  methods
    function self = SafetyFilter(server, params)
      self.stepper = hopf.internal.Stepper(server, 'safetyFilter', params);
    end

    function result = step(self, state, wanted, clock)
      % The wanted input if that keeps the state safe, and otherwise the nearest that does. The clock is optional.
      if nargin < 4
        clock = [];
      end
      result = self.stepper.call('step', {'state', state, 'wanted', wanted, 'clock', clock});
    end
  end
end
