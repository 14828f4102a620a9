// Times LEMON's DIMACS reader on a `p min` file, and prints the seconds and the arcs read.

#include <lemon/dimacs.h>
#include <lemon/smart_graph.h>

#include <chrono>
#include <cstdio>
#include <fstream>

int main(int argc, char** argv) {
  if (argc != 2) {
    std::fputs("usage: lemon_reader FILE\n", stderr);
    return 2;
  }
  using Graph = lemon::SmartDigraph;
  const auto started = std::chrono::steady_clock::now();
  std::ifstream input(argv[1]);
  Graph graph;
  Graph::ArcMap<long long> lower(graph), capacity(graph), cost(graph);
  Graph::NodeMap<long long> supply(graph);
  lemon::readDimacsMin(input, graph, lower, capacity, cost, supply);
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - started;
  std::printf("%.6f %d\n", seconds.count(), graph.arcNum());
}
