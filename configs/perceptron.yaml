# zhang2011 4.2: the averaged perceptron.
system: perceptron
