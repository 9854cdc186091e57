function params = named(pairs)
  % Names and values as a struct, without those whose value is []. Empty points are still points.
  params = struct();
  for i = 1:2:numel(pairs)
    name = pairs{i};
    if i == numel(pairs) || ~(ischar(name) || isstring(name)) || ~isvarname(char(name))
      error('hopf:input', 'options: are not names and values; write them as in (..., ''time'', 2)');
    end
    value = pairs{i + 1};
    if ~(isnumeric(value) && isempty(value)) || strcmp(name, 'points')
      params.(char(name)) = value;
    end
  end
end
