#include "client.h"

#include <quickfix/Session.h>

#include <chrono>
#include <cmath>
#include <ctime>

namespace tag = FIX::FIELD;
using Lock = std::unique_lock<std::mutex>;

namespace {

const char* const MPID = "CPPX";
const int HEARTBEAT = 2;  // seconds. A short one keeps the heartbeat tests short
const std::string RUN = std::to_string(std::time(nullptr));  // a ClOrdID is good once a day

void setSeries(FIX::Message& message, const Series& series) {
  message.setField(tag::Symbol, series.root);
  message.setField(tag::SecurityType, "OPT");
  message.setField(tag::MaturityMonthYear, series.expiry.substr(0, 6));
  message.setField(tag::MaturityDay, series.expiry.substr(6));
  message.setField(tag::PutOrCall, series.call ? "1" : "0");
  message.setField(tag::StrikePrice, series.strike);
}

void setTerms(FIX::Message& message, const Terms& terms) {
  message.setField(tag::OrdType, terms.price.empty() ? "1" : "2");
  if (!terms.price.empty()) message.setField(tag::Price, terms.price);
  message.setField(FIX::TimeInForce(terms.timeInForce));
  message.setField(tag::CustomerOrFirm, terms.customer ? "0" : "1");
  message.setField(tag::OpenClose, terms.opens ? "O" : "C");
}

}  // namespace

Client::Client(const Connection& connection)
    : sessionId_("FIX.4.2", connection.member, connection.exchange) {
  FIX::Dictionary values;
  values.setString("ConnectionType", "initiator");
  values.setString("SocketConnectHost", connection.host);
  values.setInt("SocketConnectPort", connection.port);
  values.setBool("SocketNodelay", true);
  values.setInt("HeartBtInt", HEARTBEAT);
  values.setInt("ReconnectInterval", 1);
  values.setString("StartTime", "00:00:00");
  values.setString("EndTime", "00:00:00");
  values.setString("DataDictionary", connection.dictionary);
  FIX::SessionSettings settings;
  settings.set(values);  // QuickFIX reads ReconnectInterval only from the defaults
  settings.set(sessionId_, values);
  initiator_.reset(new FIX::SocketInitiator(*this, store_, settings));
}

Client::~Client() { initiator_->stop(); }

void Client::logOn(bool reset) {
  waitUntil(false);  // QuickFIX may not have seen the end of the last connection yet
  session().setResetOnLogon(reset);
  session().logon();
  if (initiator_->isStopped()) initiator_->start();
  waitUntil(true);
}

void Client::logOut() { session().logout(); }

void Client::startNewDay() {
  waitUntil(false);
  session().setNextSenderMsgSeqNum(1);
  session().setNextTargetMsgSeqNum(1);
}

Client::Handle Client::send(const Terms& terms) {
  Lock lock(mutex_);
  const Handle handle = orders_.size();
  orders_.push_back({terms, "", terms.quantity, 0, 0});
  lock.unlock();
  request("D", handle, terms);
  return handle;
}

void Client::replace(Handle handle, long quantity, const std::string& price) {
  Terms terms = order(handle).terms;
  terms.quantity = quantity;  // the new total, fills included
  terms.price = price;
  request("G", handle, terms);
}

void Client::cancel(Handle handle) { request("F", handle, order(handle).terms); }

Order Client::order(Handle handle) {
  Lock lock(mutex_);
  return orders_.at(handle);
}

// A request changes nothing in our books. Only the exchange's answer does.
void Client::request(const char* type, Handle handle, const Terms& terms) {
  FIX::Message message;
  message.getHeader().setField(tag::MsgType, type);
  message.getHeader().setField(tag::SenderSubID, MPID);  // MIAX requires it
  message.setField(tag::Side, terms.buy ? "1" : "2");
  message.setField(tag::OrderQty, std::to_string(terms.quantity));
  message.setField(FIX::TransactTime());
  setSeries(message, terms.series);
  if (*type != 'F') setTerms(message, terms);
  {
    Lock lock(mutex_);
    const std::string clOrdId = RUN + "-" + std::to_string(handles_.size() + 1);
    handles_[clOrdId] = handle;
    message.setField(tag::ClOrdID, clOrdId);
    if (*type == 'D') {
      orders_[handle].clOrdId = clOrdId;
    } else {
      message.setField(tag::OrigClOrdID, orders_[handle].clOrdId);
    }
  }
  session().send(message);
}

// QuickFIX has validated the message, recovered any gap before it, and dropped duplicates.
void Client::fromApp(const FIX::Message& message, const FIX::SessionID&) noexcept {
  if (message.getHeader().getField(tag::MsgType) != "8") return;
  Lock lock(mutex_);
  const auto found = handles_.find(message.getField(tag::ClOrdID));
  if (found == handles_.end()) return;
  Order& order = orders_[found->second];
  order.leaves = std::stol(message.getField(tag::LeavesQty));
  if (message.getField(tag::ExecTransType) != "0") return;  // a status report is no new fill

  const std::string& execType = message.getField(tag::ExecType);
  if (execType == "1" || execType == "2") {
    // MIAX leaves AvgPx at 0, so we add up the fills.
    const long quantity = std::stol(message.getField(tag::LastShares));
    order.filled += quantity;
    order.cents += quantity * std::lround(100 * std::stod(message.getField(tag::LastPx)));
  } else if (execType == "5") {
    order.clOrdId = found->first;
    order.terms.quantity = std::stol(message.getField(tag::OrderQty));
  }
}

void Client::onLogon(const FIX::SessionID&) {
  Lock lock(mutex_);
  loggedOn_ = true;
  changed_.notify_all();
}

void Client::onLogout(const FIX::SessionID&) {
  Lock lock(mutex_);
  if (!loggedOn_) return;  // QuickFIX also calls this after a Logon that went nowhere
  lock.unlock();
  logOut();  // or it would reconnect by itself
  lock.lock();
  loggedOn_ = false;
  changed_.notify_all();
}

void Client::waitUntil(bool loggedOn) {
  Lock lock(mutex_);
  changed_.wait_for(lock, std::chrono::seconds(10), [&] { return loggedOn_ == loggedOn; });
}
