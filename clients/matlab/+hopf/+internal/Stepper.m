classdef Stepper < handle
  % Something that the server steps. After an interruption it is opened again, as if it had been reset.

  properties (Access = private)
    server
    method
    params
    generation = 0
    id = 0
  end

  methods
    function self = Stepper(server, method, params)
      self.server = server;
      self.method = method;
      self.params = params;
      self.connect();
    end

    function result = call(self, method, pairs)
      self.connect();
      result = self.server.call(method, hopf.internal.named([{'handle', self.id}, pairs]));
    end

    function delete(self)
      self.server.abandon(self.generation, self.id);
    end
  end

  methods (Access = private)
    function connect(self)
      self.server.connect();
      if self.generation ~= self.server.generation
        self.id = self.server.open(self.method, self.params);
        self.generation = self.server.generation;
      end
    end
  end
end
