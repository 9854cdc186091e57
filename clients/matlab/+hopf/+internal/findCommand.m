function path = findCommand(name)
  % The full path of the hopf command: the one named, else the environment's HOPF, else hopf on the path.
  if isempty(name)
    name = getenv('HOPF');
  end
  if isempty(name)
    name = 'hopf';
  end
  name = char(name);
  if isempty(fileparts(name))
    candidates = fullfile(strsplit(getenv('PATH'), pathsep), name);
  elseif isempty(regexp(name, '^([A-Za-z]:)?[\\/]', 'once'))
    candidates = {fullfile(pwd, name)};
  else
    candidates = {name};
  end
  if ispc
    candidates = [strcat(candidates, '.cmd'), candidates];
  end
  found = find(cellfun(@isfile, candidates), 1);
  if isempty(found)
    error('hopf:notFound', ['the command ''%s'' was not found; install Node 20 or later and run `npm start` and ' ...
                            '`npm link` in a clone of hopf-reach, or set HOPF to the path of its dist/cli.js'], name);
  end
  path = candidates{found};
end
