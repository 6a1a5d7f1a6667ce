// A certification harness for the client beside it: the place to start your own.
//
// It reads one JSON prompt a line, and has the client do what the prompt says. It knows no FIX.
// docs/harness.md lists the prompts, and the Makefile runs it.

#include <algorithm>
#include <cstdio>
#include <iostream>
#include <nlohmann/json.hpp>

#include "client.h"

using nlohmann::json;

struct Unsupported : std::runtime_error {
  using std::runtime_error::runtime_error;
};

class Harness {
 public:
  explicit Harness(const Connection& connection) : client_(connection) {}

  void carryOut(const std::string& action, const json& params) {
    if (action == "logon") {
      if (params.at("session") != "orders" || params.at("cancel_on_disconnect")) {
        throw Unsupported("that kind of Logon");
      }
      if (params.value("new_day", false)) client_.startNewDay();
      client_.logOn(params.at("reset"));
    } else if (action == "logout") {
      client_.logOut();
    } else if (action == "order") {
      handles_[params.at("ref")] = client_.send(terms(params));
    } else if (action == "replace") {
      client_.replace(handles_.at(params.at("ref")), quantity(params), price(params));
    } else if (action == "cancel") {
      client_.cancel(handles_.at(params.at("ref")));
    } else if (action != "test" && action != "wait" && action != "verdict" && action != "end") {
      throw Unsupported("the action " + action);
    }
  }

 private:
  Terms terms(const json& params) {
    static const std::map<std::string, char> codes{
        {"day", '0'}, {"gtc", '1'}, {"opg", '2'}, {"ioc", '3'}};
    const auto timeInForce = codes.find(params.at("time_in_force"));
    if (timeInForce == codes.end()) throw Unsupported("that time in force");
    for (const char* key : {"legs", "iso", "do_not_route", "post_only"}) {
      if (params.contains(key)) throw Unsupported(key);
    }
    const json& series = params.at("series");
    std::string expiry = series.at("expiry");
    expiry.erase(std::remove(expiry.begin(), expiry.end(), '-'), expiry.end());
    return {{series.at("symbol"), expiry, series.at("strike"), series.at("kind") == "call"},
            params.at("side") == "buy",
            quantity(params),
            price(params),
            timeInForce->second,
            params.at("origin") == "customer",
            params.at("position") == "open"};
  }

  // In place of a quantity or a price, a prompt may ask for a fact from the client's own books.
  long quantity(const json& params) {
    const json& value = params.at("quantity");
    if (!value.is_object()) return value;
    const Order sum = sumOf(value);
    if (value.at("fact") == "leaves") return sum.leaves;
    if (value.at("fact") == "filled") return sum.filled;
    throw Unsupported("the fact " + value.at("fact").dump());
  }

  std::string price(const json& params) {
    const json& value = params.at("price");
    if (value.is_null()) return "";
    if (value.is_string()) return value;
    const Order sum = sumOf(value);  // the only fact about orders that is a price is their average
    const long cents = sum.filled ? (sum.cents + sum.filled / 2) / sum.filled : 0;
    char text[32];
    std::snprintf(text, sizeof text, "%ld.%02ld", cents / 100, cents % 100);
    return text;
  }

  Order sumOf(const json& fact) {
    if (fact.at("source") != "orders") throw Unsupported("the source " + fact.at("source").dump());
    Order sum{};
    for (const json& ref : fact.at("refs")) {
      const Order order = client_.order(handles_.at(ref));
      sum.leaves += order.leaves;
      sum.filled += order.filled;
      sum.cents += order.cents;
    }
    return sum;
  }

  Client client_;
  std::map<std::string, Client::Handle> handles_;  // by the prompts' reference
};

int main(int argc, char** argv) try {
  std::string line;
  if (argc != 2 || !std::getline(std::cin, line)) {
    std::cerr << "usage: miaxsim certify --member CPP --harness './harness DICTIONARY'\n";
    return 2;
  }
  const json start = json::parse(line).at("params");
  const json& fix = start.at("fix");
  Harness harness({fix.at("host"), fix.at("port"), start.at("member"), fix.at("orders"), argv[1]});
  while (std::getline(std::cin, line)) {
    const json prompt = json::parse(line);
    try {
      harness.carryOut(prompt.at("action"), prompt.at("params"));
    } catch (const Unsupported& what) {
      const std::string reason = std::string("this client lacks ") + what.what();
      std::cout << json{{"reply", "skip"}, {"test", prompt.at("test")}, {"reason", reason}}
                << std::endl;
    }
  }
} catch (const std::exception& error) {
  std::cerr << "error: " << error.what() << '\n';
  return 1;
}
