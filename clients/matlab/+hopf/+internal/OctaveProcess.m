classdef OctaveProcess < handle
  % `hopf serve` on Octave's pipes. JavaProcess is the same for MATLAB.

  properties (Access = private)
    command
    requests
    replies
    pid
    ended = false
  end

  methods
    function self = OctaveProcess(command)
      self.command = command;
      [self.requests, self.replies, self.pid] = popen2(command, {'serve', '--parent', sprintf('%d', getpid())});
    end

    function answer = alive(self)
      self.ended = self.ended || waitpid(self.pid, WNOHANG()) ~= 0;
      answer = ~self.ended;
    end

    function write(self, text)
      fputs(self.requests, text);
      fflush(self.requests);
    end

    function text = read(self)
      % What has arrived of a line, without waiting.
      text = fgets(self.replies);
      fclear(self.replies);
      if ~ischar(text)
        text = '';
      end
    end

    function stop(self)
      if self.alive()
        kill(self.pid, SIG().KILL);
        waitpid(self.pid);
        self.ended = true;
      end
      % After fclose('all') these numbers may be closed, or belong to other files.
      for stream = [self.requests, self.replies]
        if any(stream == fopen('all')) && strncmp(fopen(stream), self.command, numel(self.command))
          fclose(stream);
        end
      end
    end
  end
end
