function json = encode(value, field, directory)
  % A value as JSON, in the shapes of jsonencode. That function itself rounds numbers, in Octave 1e-20 to 0.
  % Large arrays go to files in the directory.
  inner = @(child, name) hopf.internal.encode(child, name, directory);
  if isstring(value)
    value = convertStringsToChars(value);
  end
  if ischar(value)
    json = jsonencode(value);
  elseif isstruct(value) && isscalar(value)
    entries = fieldnames(value)';
    for i = 1:numel(entries)
      name = regexprep([field '.' entries{i}], '^\.', '');
      entries{i} = [jsonencode(entries{i}) ':' inner(value.(entries{i}), name)];
    end
    json = ['{' strjoin(entries, ',') '}'];
  elseif isstruct(value)
    json = inner(num2cell(value), field);
  elseif iscell(value)
    entries = cell(1, numel(value));
    for i = 1:numel(value)
      entries{i} = inner(value{i}, sprintf('%s[%d]', field, i - 1));
    end
    json = ['[' strjoin(entries, ',') ']'];
  elseif isobject(value) && strcmp(field, 'problem.system')
    json = inner(hopf.systemOf(value), field);
  elseif ~(isnumeric(value) || islogical(value)) || ~isreal(value)
    error('hopf:input', '%s: is not made of real numbers; give those, text, a cell array or a struct', field);
  elseif isempty(value)
    json = '[]';
  elseif issparse(value) && ~strcmp(field, 'points')
    [rows, columns, values] = find(value);
    list = @(numbers) packed(numbers, numel(numbers), directory);
    json = sprintf('{"shape":[%d,%d],"rows":%s,"columns":%s,"values":%s}', ...
                   size(value), list(rows - 1), list(columns - 1), list(values));
  elseif isscalar(value) && islogical(value)
    json = jsonencode(value);
  elseif isscalar(value) && isfinite(value)
    json = sprintf('%.17g', value);
  elseif isscalar(value)
    json = packed(value, [], directory);
  elseif isvector(value)
    json = packed(value, numel(value), directory);
  else
    json = packed(permute(full(value), ndims(value):-1:1), size(value), directory);
  end
end

function json = packed(numbers, shape, directory)
  numbers = full(double(numbers(:)'));
  % Above this many numbers, a file is quicker than base 64.
  if numel(numbers) > 4096
    path = tempname(directory);
    file = fopen(path, 'w', 'ieee-le');
    written = fwrite(file, numbers, 'double');
    if fclose(file) ~= 0 || written ~= numel(numbers)
      error('hopf:failure', '%s could not be written; make room on its disk', path);
    end
    bytes = ['"file":' jsonencode(path)];
  elseif isempty(numbers)
    bytes = '"base64":""';
  else
    bytes = ['"base64":"' matlab.net.base64encode(typecast(numbers, 'uint8')) '"'];
  end
  lengths = sprintf('%d,', shape);
  json = ['{"dtype":"float64","shape":[' lengths(1:end - 1) '],' bytes '}'];
end
