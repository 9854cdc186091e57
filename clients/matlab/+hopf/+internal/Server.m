classdef Server < handle
  % Calls to `hopf serve`. A process that was interrupted, or that died, is replaced at the next call.

  properties (SetAccess = private)
    % Counts the processes, since a handle is good in one alone.
    generation = 0
  end

  properties (Access = private)
    command
    options
    process = []
    directory = ''
    waiting = false
    closed = false
    % A row of generation and handle for each controller that has been cleared.
    abandoned = zeros(0, 2)
  end

  methods
    function self = Server(options)
      name = '';
      if isfield(options, 'command')
        name = options.command;
        options = rmfield(options, 'command');
      end
      self.command = hopf.internal.findCommand(name);
      self.options = options;
      self.connect();
    end

    function connect(self)
      if self.closed
        error('hopf:input', 'this solver is closed; make a new one');
      elseif ~isempty(self.process) && self.process.alive()
        return
      end
      self.stop();
      if exist('OCTAVE_VERSION', 'builtin')
        self.process = hopf.internal.OctaveProcess(self.command);
      else
        self.process = hopf.internal.JavaProcess(self.command, feature('getpid'));
      end
      self.generation = self.generation + 1;
      try
        % The directory is learnt before anything can be refused, so that it is always removed.
        hello = self.exchange('hello', struct());
        self.directory = hello.directory;
        self.exchange('hello', self.options);
      catch failure
        self.stop();
        rethrow(failure);
      end
    end

    function result = call(self, method, params)
      self.connect();
      result = self.exchange(method, params);
    end

    function handle = open(self, method, params)
      self.connect();
      for old = self.abandoned(self.abandoned(:, 1) == self.generation, 2)'
        self.exchange('release', struct('handle', old));
      end
      self.abandoned = zeros(0, 2);
      opened = self.exchange(method, params);
      handle = opened.handle;
    end

    function abandon(self, generation, handle)
      self.abandoned(end + 1, :) = [generation, handle];
    end

    function finish(self)
      % After Ctrl-C the solve would run on, and its late answer would be taken for the next call's.
      if self.waiting
        self.stop();
      end
    end

    function close(self)
      self.closed = true;
      self.stop();
    end

    function delete(self)
      self.stop();
    end
  end

  methods (Access = private)
    function result = exchange(self, method, params)
      request = sprintf('{"protocol":1,"method":"%s","cwd":%s,"packed":true,"params":%s}\n', ...
                        method, jsonencode(pwd), hopf.internal.encode(params, '', self.directory));
      self.waiting = true;
      guard = onCleanup(@() self.finish());
      self.process.write(request);
      line = self.readLine();
      self.waiting = false;
      reply = hopf.internal.decode(jsondecode(line), strcmp(method, 'map'));
      if any(strfind([request, line], '"file":'))
        self.emptyDirectory();
      end
      if isfield(reply, 'error')
        error(['hopf:' reply.error.kind], '%s', reply.error.message);
      end
      for i = 1:numel(reply.warnings)
        warning('hopf:warning', '%s', reply.warnings{i});
      end
      result = reply.result;
    end

    function line = readLine(self)
      line = '';
      began = tic();
      while isempty(line) || line(end) ~= newline
        alive = self.process.alive();
        text = self.process.read();
        line = [line, text]; %#ok<AGROW>
        if isempty(text) && ~alive
          break
        elseif isempty(text)
          pause(min(0.02, toc(began) / 8));
        end
      end
      if ~strncmp(line, '{"id":', 6) || line(end) ~= newline
        error('hopf:failure', '`hopf serve` gave no answer; check that %s is up to date and runs', self.command);
      end
    end

    function emptyDirectory(self)
      for entry = dir(self.directory)'
        if ~entry.isdir
          delete(fullfile(self.directory, entry.name));
        end
      end
    end

    function stop(self)
      if ~isempty(self.process)
        self.process.stop();
      end
      if isfolder(self.directory)
        self.emptyDirectory();
        rmdir(self.directory);
      end
      self.process = [];
      self.directory = '';
      self.waiting = false;
    end
  end
end
