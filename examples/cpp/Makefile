# On Debian or Ubuntu: apt-get install g++ make libquickfix-dev nlohmann-json3-dev

MIAXSIM ?= miaxsim
SUPPORTS := resume,reset,orders,replace,market,gtc,ioc,opg
# QuickFIX 1.15's headers have exception specifications, which C++17 took out.
CXXFLAGS += -std=c++14 -Wall -Wextra
LDLIBS += -lquickfix -pthread

.PHONY: certify

certify: harness
	$(MIAXSIM) dictionary > miax.xml
	$(MIAXSIM) certify --member CPP --supports $(SUPPORTS) --strict --any-ports \
		--harness './harness miax.xml' $(ARGS)

harness: harness.cpp client.cpp client.h
	$(CXX) $(CXXFLAGS) harness.cpp client.cpp $(LDLIBS) -o $@
