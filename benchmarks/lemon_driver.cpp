// Times one of LEMON's minimum-cost flow algorithms on the arrays that expansion.py writes.
//
//     lemon_driver simplex|scaling FILE
//
// Prints "ready" once the graph is built, then one line of JSON. The algorithm's own set-up is
// timed, and building the graph is not.

#include <lemon/cost_scaling.h>
#include <lemon/network_simplex.h>
#include <lemon/smart_graph.h>

#include <chrono>
#include <cstdio>
#include <ctime>
#include <fstream>
#include <string>

namespace {

using Graph = lemon::SmartDigraph;
using Value = long long;

Value read_value(std::istream& input) {
  Value value = 0;
  input.read(reinterpret_cast<char*>(&value), sizeof value);
  return value;
}

struct Problem {
  Graph graph;
  Graph::NodeMap<Value> supply{graph};
  Graph::ArcMap<Value> capacity{graph};
  Graph::ArcMap<Value> cost{graph};

  explicit Problem(std::istream& input) {
    const auto nodes = static_cast<int>(read_value(input));
    const auto arcs = static_cast<int>(read_value(input));
    graph.reserveNode(nodes);
    graph.reserveArc(arcs);
    for (int node = 0; node < nodes; ++node) supply[graph.addNode()] = read_value(input);
    for (int index = 0; index < arcs; ++index) {
      const auto tail = graph.nodeFromId(static_cast<int>(read_value(input)));
      const auto head = graph.nodeFromId(static_cast<int>(read_value(input)));
      const auto arc = graph.addArc(tail, head);
      capacity[arc] = read_value(input);
      cost[arc] = read_value(input);
    }
  }
};

template <class Algorithm>
void time_and_report(const Problem& problem) {
  const auto started = std::chrono::steady_clock::now();
  const auto cpu_started = std::clock();
  Algorithm algorithm(problem.graph);
  algorithm.upperMap(problem.capacity).costMap(problem.cost).supplyMap(problem.supply);
  const bool optimal = algorithm.run() == Algorithm::OPTIMAL;
  const std::string objective = optimal ? std::to_string(algorithm.totalCost()) : "null";
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - started;
  const double cpu_seconds = static_cast<double>(std::clock() - cpu_started) / CLOCKS_PER_SEC;
  std::printf("{\"seconds\": %.6f, \"cpu_seconds\": %.6f, \"objective\": %s}\n", seconds.count(),
              cpu_seconds, objective.c_str());
  std::fflush(stdout);
  std::getchar();  // stays, so that its peak memory can be read
}

}  // namespace

int main(int argc, char** argv) {
  const std::string method = argc == 3 ? argv[1] : "";
  if (method != "simplex" && method != "scaling") {
    std::fputs("usage: lemon_driver simplex|scaling FILE\n", stderr);
    return 2;
  }
  std::ifstream input(argv[2], std::ios::binary);
  const Problem problem(input);
  if (!input) {
    std::fprintf(stderr, "cannot read %s\n", argv[2]);
    return 2;
  }
  std::puts("ready");
  std::fflush(stdout);
  if (method == "simplex") {
    time_and_report<lemon::NetworkSimplex<Graph, Value, Value>>(problem);
  } else {
    time_and_report<lemon::CostScaling<Graph, Value, Value>>(problem);
  }
}
