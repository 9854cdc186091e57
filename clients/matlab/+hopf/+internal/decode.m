function value = decode(value, reversed)
  % What jsondecode gave, with each packed array as a double or logical one. A list is a column.
  % If reversed, the dimensions come in the opposite order, which for a map is meshgrid's.
  if ~isstruct(value)
    return
  elseif isfield(value, 'dtype')
    value = unpacked(value, reversed);
    return
  end
  names = fieldnames(value);
  for i = 1:numel(value)
    for j = 1:numel(names)
      if isstruct(value(i).(names{j}))
        value(i).(names{j}) = hopf.internal.decode(value(i).(names{j}), reversed);
      end
    end
  end
end

function array = unpacked(packed, reversed)
  types = struct('float64', 'double', 'int32', 'int32', 'int16', 'int16', 'int8', 'int8', 'bool', 'uint8');
  type = types.(packed.dtype);
  shape = packed.shape(:)';
  if isfield(packed, 'file')
    file = fopen(packed.file, 'r', 'ieee-le');
    array = fread(file, prod(shape), type);
    fclose(file);
  elseif isempty(packed.base64)
    array = [];
  else
    array = double(typecast(matlab.net.base64decode(packed.base64), type));
  end
  array = reshape(array, [shape(end:-1:1), 1, 1]);
  if numel(shape) > 1 && ~reversed
    array = permute(array, numel(shape):-1:1);
  end
  if strcmp(packed.dtype, 'bool')
    array = logical(array);
  end
end
