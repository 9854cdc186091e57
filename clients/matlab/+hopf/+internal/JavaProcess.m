classdef JavaProcess < handle
  % `hopf serve` through Java, since MATLAB has no two-way pipes. OctaveProcess is the same for Octave.

  properties (Access = private)
    process
    requests
    replies
  end

  methods
    function self = JavaProcess(command, parent)
      if ~usejava('jvm')
        error('hopf:failure', 'hopf.Solver needs Java; start MATLAB without -nojvm');
      end
      words = {command, 'serve', '--parent', sprintf('%d', parent)};
      if isunix
        % Java does not see setenv, and MATLAB's own C++ library can be too old for Node.
        libraries = strsplit(getenv('LD_LIBRARY_PATH'), pathsep);
        libraries = strjoin(libraries(~startsWith(libraries, matlabroot)), pathsep);
        words = [{'/usr/bin/env', ['PATH=' getenv('PATH')], ['LD_LIBRARY_PATH=' libraries]}, words];
      end
      list = javaObject('java.util.ArrayList');
      for word = words
        list.add(word{1});
      end
      builder = javaObject('java.lang.ProcessBuilder', list);
      % Standard error alone is inherited, so that it can neither fill a pipe nor be taken for a reply.
      pipe = builder.redirectInput();
      builder.inheritIO();
      builder.redirectInput(pipe);
      builder.redirectOutput(pipe);
      self.process = builder.start();
      self.requests = javaObject('java.io.OutputStreamWriter', self.process.getOutputStream(), 'UTF-8');
      self.replies = javaObject('java.io.BufferedReader', ...
                                javaObject('java.io.InputStreamReader', self.process.getInputStream(), 'UTF-8'));
    end

    function answer = alive(self)
      answer = self.process.isAlive();
    end

    function write(self, text)
      self.requests.write(text);
      self.requests.flush();
    end

    function text = read(self)
      % A line if one has begun to arrive. Ctrl-C cannot stop a wait inside Java.
      text = '';
      if self.replies.ready()
        text = [char(self.replies.readLine()), newline];
      end
    end

    function stop(self)
      self.process.destroyForcibly();
      self.process.waitFor();
    end
  end
end
