// Runs cases through the C++ or the C interface, for test_languages.py.
//
// Both ways, a line is a name and its numbers, and "end" closes a case. Complex values are pairs.
#include <iostream>
#include <sstream>
#include <utility>

#include "through_c.hpp"
#include "through_cpp.hpp"

int main(int count, char** arguments) {  // NOLINT(bugprone-exception-escape)
  const bool in_c = count > 1 && std::string(arguments[1]) == "c";
  std::cout.precision(17);
  languages::Fields fields;
  for (std::string line; std::getline(std::cin, line);) {
    std::istringstream words(line);
    std::string name;
    words >> name;
    if (name != "end") {
      for (std::string word; words >> word;) fields[name].push_back(std::stod(word));
      continue;
    }
    const languages::Case given{std::exchange(fields, {})};
    for (const auto& [key, values] : in_c ? through_c::run(given) : through_cpp::run(given)) {
      std::cout << key;
      for (const double value : values) std::cout << ' ' << value;
      std::cout << '\n';
    }
    std::cout << "end\n";
  }
}
