// A small order-entry client for MIAX's FIX 4.2 dialect, on QuickFIX. It keeps its own books.

#pragma once

#include <quickfix/Application.h>
#include <quickfix/MessageStore.h>
#include <quickfix/SocketInitiator.h>

#include <condition_variable>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

struct Connection {
  std::string host;
  int port;
  std::string member;      // SenderCompID
  std::string exchange;    // TargetCompID
  std::string dictionary;  // the file that `miaxsim dictionary` prints
};

struct Series {
  std::string root;
  std::string expiry;  // YYYYMMDD
  std::string strike;
  bool call;
};

struct Terms {
  Series series;
  bool buy;
  long quantity;
  std::string price;  // empty for a market order
  char timeInForce;   // as in tag 59
  bool customer;
  bool opens;
};

struct Order {
  Terms terms;
  std::string clOrdId;  // the latest that the exchange has accepted
  long leaves;
  long filled;
  long cents;  // the sum of each fill's quantity times its price
};

class Client : private FIX::NullApplication {
 public:
  using Handle = std::size_t;

  explicit Client(const Connection& connection);
  ~Client() override;

  // After a connection ends, the client stays away until it is told to log on again.
  void logOn(bool reset);
  void logOut();
  void startNewDay();

  Handle send(const Terms& terms);
  void replace(Handle handle, long quantity, const std::string& price);
  void cancel(Handle handle);
  Order order(Handle handle);

 private:
  // QuickFIX calls these from its own thread.
  void onLogon(const FIX::SessionID&) override;
  void onLogout(const FIX::SessionID&) override;
  void fromApp(const FIX::Message& message, const FIX::SessionID&) noexcept override;

  void waitUntil(bool loggedOn);
  void request(const char* type, Handle handle, const Terms& terms);
  FIX::Session& session() { return *FIX::Session::lookupSession(sessionId_); }

  FIX::SessionID sessionId_;
  FIX::MemoryStoreFactory store_;  // a real client keeps its numbers in a FileStore
  std::unique_ptr<FIX::SocketInitiator> initiator_;

  std::mutex mutex_;  // guards all below. Never hold it in a call to QuickFIX, which has its own
  std::condition_variable changed_;
  bool loggedOn_ = false;
  std::vector<Order> orders_;
  std::map<std::string, Handle> handles_;  // by every ClOrdID that we have sent
};
