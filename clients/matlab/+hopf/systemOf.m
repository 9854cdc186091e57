function keys = systemOf(model, varargin)
  % A problem's system from a state-space model, with any further keys: hopf.systemOf(sys, 'D', D, 'c', c).
  % The model's own C and D are left out: its D is feedthrough, and a problem's is the disturbance's matrix.
  if ~isa(model, 'ss')
    error('hopf:input', 'system: is a %s; give a struct, or convert it with ss', class(model));
  end
  if ismethod(model, 'hasdelay') && hasdelay(model)
    error('hopf:input', 'system: has a delay; turn it into states with absorbDelay or pade');
  end
  keys = hopf.internal.named(varargin);
  [keys.A, keys.B, ~, ~, step] = ssdata(model);
  % A step of -1 has no stated length, and is taken as 1.
  if step ~= 0 && ~isfield(keys, 'dt')
    keys.dt = abs(step);
  end
end
