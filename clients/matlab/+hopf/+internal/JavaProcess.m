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
      words = javaObject('java.util.ArrayList');
      for word = {command, 'serve', '--parent', sprintf('%d', parent)}
        words.add(javaObject('java.lang.String', word{1}));
      end
      builder = javaObject('java.lang.ProcessBuilder', words);
      builder.inheritIO();
      pipe = javaMethod('redirectInput', javaObject('java.lang.ProcessBuilder', words));
      builder.redirectInput(pipe);
      builder.redirectOutput(pipe);
      % Java does not see setenv, and MATLAB's own C++ library is too old for Node.
      libraries = strsplit(getenv('LD_LIBRARY_PATH'), pathsep);
      environment = builder.environment();
      environment.put('PATH', getenv('PATH'));
      environment.put('LD_LIBRARY_PATH', strjoin(libraries(~startsWith(libraries, matlabroot)), pathsep));
      self.process = builder.start();
      self.requests = javaObject('java.io.OutputStreamWriter', self.process.getOutputStream(), 'UTF-8');
      self.replies = javaObject('java.io.BufferedReader', ...
                                javaObject('java.io.InputStreamReader', self.process.getInputStream(), 'UTF-8'));
    end

    function answer = alive(self)
      answer = self.process.isAlive();
    end

    function write(self, text)
      self.requests.write(javaObject('java.lang.String', text));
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
