<?xml version="1.0" encoding="UTF-8"?>
<!--
  The lenient FIX dialect of miaxsim, as a QuickFIX data dictionary. The exchange validates against this
  file, and all that it sends is valid by it. It is FIX 4.2, with multileg and cross messages
  borrowed from later versions. The names of tags above 9000 are our own.
-->
<fix type="FIX" major="4" minor="2" servicepack="0">
  <header>
    <field name="BeginString" required="Y"/>
    <field name="BodyLength" required="Y"/>
    <field name="MsgType" required="Y"/>
    <field name="MsgSeqNum" required="Y"/>
    <field name="SenderCompID" required="Y"/>
    <field name="SendingTime" required="Y"/>
    <field name="TargetCompID" required="Y"/>
    <field name="PossDupFlag" required="N"/>
    <field name="SenderSubID" required="N"/>
    <field name="TargetSubID" required="N"/>
    <field name="PossResend" required="N"/>
    <field name="OnBehalfOfCompID" required="N"/>
    <field name="OnBehalfOfSubID" required="N"/>
    <field name="OrigSendingTime" required="N"/>
    <field name="DeliverToCompID" required="N"/>
    <field name="DeliverToSubID" required="N"/>
    <field name="OnBehalfOfLocationID" required="N"/>
    <field name="DeliverToLocationID" required="N"/>
    <field name="XmlDataLen" required="N"/>
    <field name="XmlData" required="N"/>
  </header>
  <trailer>
    <field name="CheckSum" required="Y"/>
  </trailer>
  <messages>
    <message name="Heartbeat" msgtype="0" msgcat="admin">
      <field name="TestReqID" required="N"/>
    </message>
    <message name="TestRequest" msgtype="1" msgcat="admin">
      <field name="TestReqID" required="Y"/>
    </message>
    <message name="ResendRequest" msgtype="2" msgcat="admin">
      <field name="BeginSeqNo" required="Y"/>
      <field name="EndSeqNo" required="Y"/>
    </message>
    <message name="Reject" msgtype="3" msgcat="admin">
      <field name="RefSeqNum" required="Y"/>
      <field name="RefTagID" required="N"/>
      <field name="RefMsgType" required="N"/>
      <field name="SessionRejectReason" required="N"/>
      <field name="Text" required="N"/>
    </message>
    <message name="SequenceReset" msgtype="4" msgcat="admin">
      <field name="GapFillFlag" required="N"/>
      <field name="NewSeqNo" required="Y"/>
    </message>
    <message name="Logout" msgtype="5" msgcat="admin">
      <field name="Text" required="N"/>
    </message>
    <message name="Logon" msgtype="A" msgcat="admin">
      <field name="EncryptMethod" required="Y"/>
      <field name="HeartBtInt" required="Y"/>
      <field name="RawDataLength" required="N"/>
      <field name="RawData" required="N"/>
      <field name="ResetSeqNumFlag" required="N"/>
    </message>
    <message name="NewOrderSingle" msgtype="D" msgcat="app">
      <field name="ClOrdID" required="Y"/>
      <field name="OrderQty" required="Y"/>
      <field name="TransactTime" required="Y"/>
      <field name="Symbol" required="Y"/>
      <field name="SecurityType" required="Y"/>
      <field name="MaturityMonthYear" required="Y"/>
      <field name="MaturityDay" required="Y"/>
      <field name="PutOrCall" required="Y"/>
      <field name="StrikePrice" required="Y"/>
      <field name="Side" required="Y"/>
      <field name="OrdType" required="Y"/>
      <field name="Price" required="N"/>
      <field name="TimeInForce" required="Y"/>
      <field name="CustomerOrFirm" required="Y"/>
      <field name="OpenClose" required="N"/>
      <field name="CoveredOrUncovered" required="N"/>
      <field name="ExecInst" required="N"/>
      <field name="ExecBroker" required="N"/>
      <field name="MaxPriceLevels" required="N"/>
      <field name="AuctionID" required="N"/>
      <field name="AttributableQuote" required="N"/>
      <field name="Account" required="N"/>
      <field name="Text" required="N"/>
      <field name="AllocAccount" required="N"/>
      <field name="ClientID" required="N"/>
      <field name="ClearingFirm" required="N"/>
      <field name="ClearingAccount" required="N"/>
      <field name="BillingMPID" required="N"/>
    </message>
    <message name="NewOrderMultileg" msgtype="AB" msgcat="app">
      <field name="ClOrdID" required="Y"/>
      <field name="OrderQty" required="Y"/>
      <field name="TransactTime" required="Y"/>
      <field name="SecurityType" required="Y"/>
      <field name="OrdType" required="Y"/>
      <field name="Price" required="N"/>
      <field name="TimeInForce" required="Y"/>
      <field name="CustomerOrFirm" required="Y"/>
      <field name="ExecInst" required="N"/>
      <field name="ExecBroker" required="N"/>
      <field name="MaxPriceLevels" required="N"/>
      <field name="AuctionInstruction" required="N"/>
      <field name="AuctionID" required="N"/>
      <field name="AttributableQuote" required="N"/>
      <field name="Account" required="N"/>
      <field name="Text" required="N"/>
      <field name="AllocAccount" required="N"/>
      <field name="ClientID" required="N"/>
      <field name="ClearingFirm" required="N"/>
      <field name="ClearingAccount" required="N"/>
      <field name="OrderCapacity" required="N"/>
      <field name="BillingMPID" required="N"/>
      <field name="StockClearingAccount" required="N"/>
      <group name="NoLegs" required="Y">
        <field name="LegSymbol" required="Y"/>
        <field name="LegCFICode" required="Y"/>
        <field name="LegMaturityDate" required="N"/>
        <field name="LegStrikePrice" required="N"/>
        <field name="LegRatioQty" required="Y"/>
        <field name="LegSide" required="Y"/>
        <field name="LegRefID" required="Y"/>
        <field name="LegPositionEffect" required="N"/>
        <field name="LegCoveredOrUncovered" required="N"/>
        <field name="ContraSideShortSell" required="N"/>
        <field name="ContraLegPositionEffect" required="N"/>
        <field name="ContraLegCoveredOrUncovered" required="N"/>
      </group>
    </message>
    <message name="OrderCancelRequest" msgtype="F" msgcat="app">
      <field name="ClOrdID" required="Y"/>
      <field name="TransactTime" required="Y"/>
      <field name="OrigClOrdID" required="N"/>
      <field name="RequestType" required="N"/>
      <field name="OrderQty" required="N"/>
      <field name="Side" required="N"/>
      <field name="Symbol" required="N"/>
      <field name="SecurityType" required="N"/>
      <field name="MaturityMonthYear" required="N"/>
      <field name="MaturityDay" required="N"/>
      <field name="PutOrCall" required="N"/>
      <field name="StrikePrice" required="N"/>
      <field name="MaxPriceLevels" required="N"/>
      <field name="AuctionInstruction" required="N"/>
      <field name="StockClearingAccount" required="N"/>
      <field name="AuctionID" required="N"/>
      <field name="BillingMPID" required="N"/>
      <field name="AttributableQuote" required="N"/>
    </message>
    <message name="OrderCancelReplaceRequest" msgtype="G" msgcat="app">
      <field name="ClOrdID" required="Y"/>
      <field name="OrigClOrdID" required="Y"/>
      <field name="OrderQty" required="Y"/>
      <field name="TransactTime" required="Y"/>
      <field name="Symbol" required="Y"/>
      <field name="SecurityType" required="Y"/>
      <field name="MaturityMonthYear" required="Y"/>
      <field name="MaturityDay" required="Y"/>
      <field name="PutOrCall" required="Y"/>
      <field name="StrikePrice" required="Y"/>
      <field name="Side" required="Y"/>
      <field name="OrdType" required="Y"/>
      <field name="Price" required="N"/>
      <field name="TimeInForce" required="Y"/>
      <field name="CustomerOrFirm" required="Y"/>
      <field name="OpenClose" required="N"/>
      <field name="CoveredOrUncovered" required="N"/>
      <field name="ExecInst" required="N"/>
      <field name="ExecBroker" required="N"/>
      <field name="MaxPriceLevels" required="N"/>
      <field name="AuctionID" required="N"/>
      <field name="AttributableQuote" required="N"/>
      <field name="Account" required="N"/>
      <field name="Text" required="N"/>
      <field name="AllocAccount" required="N"/>
      <field name="ClientID" required="N"/>
      <field name="ClearingFirm" required="N"/>
      <field name="ClearingAccount" required="N"/>
      <field name="BillingMPID" required="N"/>
    </message>
    <message name="MultilegOrderCancelReplace" msgtype="AC" msgcat="app">
      <field name="ClOrdID" required="Y"/>
      <field name="OrigClOrdID" required="Y"/>
      <field name="OrderQty" required="Y"/>
      <field name="TransactTime" required="Y"/>
      <field name="SecurityType" required="Y"/>
      <field name="OrdType" required="Y"/>
      <field name="Price" required="N"/>
      <field name="TimeInForce" required="Y"/>
      <field name="CustomerOrFirm" required="N"/>
      <field name="ExecInst" required="N"/>
      <field name="ExecBroker" required="N"/>
      <field name="MaxPriceLevels" required="N"/>
      <field name="AuctionInstruction" required="N"/>
      <field name="AuctionID" required="N"/>
      <field name="AttributableQuote" required="N"/>
      <field name="Account" required="N"/>
      <field name="Text" required="N"/>
      <field name="AllocAccount" required="N"/>
      <field name="ClientID" required="N"/>
      <field name="ClearingFirm" required="N"/>
      <field name="ClearingAccount" required="N"/>
      <field name="OrderCapacity" required="N"/>
      <field name="BillingMPID" required="N"/>
      <field name="StockClearingAccount" required="N"/>
      <group name="NoLegs" required="Y">
        <field name="LegSymbol" required="Y"/>
        <field name="LegCFICode" required="Y"/>
        <field name="LegMaturityDate" required="N"/>
        <field name="LegStrikePrice" required="N"/>
        <field name="LegRatioQty" required="Y"/>
        <field name="LegSide" required="Y"/>
        <field name="LegRefID" required="Y"/>
        <field name="LegPositionEffect" required="N"/>
        <field name="LegCoveredOrUncovered" required="N"/>
        <field name="ContraSideShortSell" required="N"/>
        <field name="ContraLegPositionEffect" required="N"/>
        <field name="ContraLegCoveredOrUncovered" required="N"/>
      </group>
    </message>
    <message name="OrderStatusRequest" msgtype="H" msgcat="app">
      <field name="ClOrdID" required="Y"/>
      <field name="Symbol" required="Y"/>
      <field name="Side" required="N"/>
      <field name="SecurityType" required="N"/>
      <field name="MaxPriceLevels" required="N"/>
      <field name="AuctionInstruction" required="N"/>
      <field name="StockClearingAccount" required="N"/>
      <field name="AuctionID" required="N"/>
      <field name="BillingMPID" required="N"/>
      <field name="AttributableQuote" required="N"/>
    </message>
    <message name="NewOrderCross" msgtype="s" msgcat="app">
      <field name="CrossID" required="Y"/>
      <field name="CrossType" required="Y"/>
      <field name="OrderQty" required="Y"/>
      <field name="OrdType" required="Y"/>
      <field name="Price" required="Y"/>
      <field name="TransactTime" required="Y"/>
      <field name="Symbol" required="Y"/>
      <field name="SecurityType" required="Y"/>
      <field name="MaturityMonthYear" required="Y"/>
      <field name="MaturityDay" required="Y"/>
      <field name="PutOrCall" required="Y"/>
      <field name="StrikePrice" required="Y"/>
      <field name="AutoMatchType" required="N"/>
      <field name="AutoMatchPrice" required="N"/>
      <field name="ExecInst" required="N"/>
      <field name="UnderlyingPx" required="N"/>
      <field name="UnderlyingQty" required="N"/>
      <field name="PriceDelta" required="N"/>
      <field name="UnderlyingExecutionTime" required="N"/>
      <field name="UnderlyingExecutionExchange" required="N"/>
      <group name="NoSides" required="Y">
        <field name="Side" required="Y"/>
        <field name="ClOrdID" required="Y"/>
        <group name="NoAllocs" required="Y">
          <field name="AllocShares" required="Y"/>
          <field name="CustomerOrFirm" required="Y"/>
          <field name="AllocMPID" required="Y"/>
          <field name="Account" required="N"/>
          <field name="Text" required="N"/>
          <field name="OpenClose" required="N"/>
          <field name="CoveredOrUncovered" required="N"/>
          <field name="ClearingFirm" required="N"/>
          <field name="ClearingAccount" required="N"/>
          <field name="IndividualAllocID" required="N"/>
          <field name="OrderCapacity" required="N"/>
          <field name="BillingMPID" required="N"/>
          <field name="StockClearingAccount" required="N"/>
        </group>
        <field name="AttributableQuote" required="N"/>
      </group>
    </message>
    <message name="NewOrderCrossMultileg" msgtype="As" msgcat="app">
      <field name="CrossID" required="Y"/>
      <field name="CrossType" required="Y"/>
      <field name="OrderQty" required="Y"/>
      <field name="OrdType" required="Y"/>
      <field name="Price" required="Y"/>
      <field name="TransactTime" required="Y"/>
      <field name="AutoMatchType" required="N"/>
      <field name="AutoMatchPrice" required="N"/>
      <field name="ExecInst" required="N"/>
      <field name="UnderlyingPx" required="N"/>
      <field name="UnderlyingQty" required="N"/>
      <field name="PriceDelta" required="N"/>
      <field name="UnderlyingExecutionTime" required="N"/>
      <field name="UnderlyingExecutionExchange" required="N"/>
      <group name="NoOrders" required="Y">
        <field name="ClOrdID" required="Y"/>
        <group name="NoAllocs" required="Y">
          <field name="AllocShares" required="Y"/>
          <field name="CustomerOrFirm" required="Y"/>
          <field name="AllocMPID" required="Y"/>
          <field name="Account" required="N"/>
          <field name="Text" required="N"/>
          <field name="OpenClose" required="N"/>
          <field name="CoveredOrUncovered" required="N"/>
          <field name="ClearingFirm" required="N"/>
          <field name="ClearingAccount" required="N"/>
          <field name="IndividualAllocID" required="N"/>
          <field name="OrderCapacity" required="N"/>
          <field name="BillingMPID" required="N"/>
          <field name="StockClearingAccount" required="N"/>
        </group>
        <field name="AttributableQuote" required="N"/>
      </group>
      <group name="NoLegs" required="Y">
        <field name="LegSymbol" required="Y"/>
        <field name="LegCFICode" required="Y"/>
        <field name="LegMaturityDate" required="N"/>
        <field name="LegStrikePrice" required="N"/>
        <field name="LegRatioQty" required="Y"/>
        <field name="LegSide" required="Y"/>
        <field name="LegRefID" required="Y"/>
        <field name="LegPositionEffect" required="N"/>
        <field name="LegCoveredOrUncovered" required="N"/>
        <field name="ContraSideShortSell" required="N"/>
        <field name="ContraLegPositionEffect" required="N"/>
        <field name="ContraLegCoveredOrUncovered" required="N"/>
      </group>
    </message>
    <message name="MassQuote" msgtype="i" msgcat="app">
      <field name="QuoteReqID" required="N"/>
      <field name="QuoteID" required="Y"/>
      <field name="QuoteResponseLevel" required="N"/>
      <field name="DefBidSize" required="N"/>
      <field name="DefOfferSize" required="N"/>
      <group name="NoQuoteSets" required="Y">
        <field name="QuoteSetID" required="Y"/>
        <field name="UnderlyingSymbol" required="N"/>
        <field name="TotQuoteEntries" required="N"/>
        <group name="NoQuoteEntries" required="Y">
          <field name="QuoteEntryID" required="Y"/>
          <field name="Symbol" required="N"/>
          <field name="SecurityType" required="N"/>
          <field name="MaturityMonthYear" required="N"/>
          <field name="MaturityDay" required="N"/>
          <field name="PutOrCall" required="N"/>
          <field name="StrikePrice" required="N"/>
          <field name="BidPx" required="N"/>
          <field name="OfferPx" required="N"/>
          <field name="BidSize" required="N"/>
          <field name="OfferSize" required="N"/>
        </group>
      </group>
    </message>
    <message name="QuoteCancel" msgtype="Z" msgcat="app">
      <field name="QuoteReqID" required="N"/>
      <field name="QuoteID" required="Y"/>
      <field name="QuoteCancelType" required="Y"/>
      <field name="QuoteResponseLevel" required="N"/>
      <group name="NoQuoteEntries" required="N">
        <field name="Symbol" required="Y"/>
        <field name="SecurityType" required="N"/>
        <field name="MaturityMonthYear" required="N"/>
        <field name="MaturityDay" required="N"/>
        <field name="PutOrCall" required="N"/>
        <field name="StrikePrice" required="N"/>
        <field name="UnderlyingSymbol" required="N"/>
      </group>
    </message>
    <message name="ExecutionReport" msgtype="8" msgcat="app">
      <field name="ClOrdID" required="Y"/>
      <field name="OrigClOrdID" required="N"/>
      <field name="OrderID" required="Y"/>
      <field name="ExecID" required="Y"/>
      <field name="ExecTransType" required="Y"/>
      <field name="ExecType" required="Y"/>
      <field name="OrdStatus" required="Y"/>
      <field name="OrdRejReason" required="N"/>
      <field name="Symbol" required="Y"/>
      <field name="SecurityType" required="N"/>
      <field name="MaturityMonthYear" required="N"/>
      <field name="MaturityDay" required="N"/>
      <field name="PutOrCall" required="N"/>
      <field name="StrikePrice" required="N"/>
      <field name="Side" required="Y"/>
      <field name="OrderQty" required="N"/>
      <field name="OrdType" required="N"/>
      <field name="Price" required="N"/>
      <field name="TimeInForce" required="N"/>
      <field name="CustomerOrFirm" required="N"/>
      <field name="OpenClose" required="N"/>
      <field name="ExecInst" required="N"/>
      <field name="AuctionInstruction" required="N"/>
      <field name="AuctionID" required="N"/>
      <field name="CrossID" required="N"/>
      <field name="MultiLegReportingType" required="N"/>
      <field name="LegRefID" required="N"/>
      <field name="LastPx" required="N"/>
      <field name="LastShares" required="N"/>
      <field name="TradeID" required="N"/>
      <field name="SecurityExchange" required="N"/>
      <field name="AvgPx" required="Y"/>
      <field name="CumQty" required="Y"/>
      <field name="LeavesQty" required="Y"/>
      <field name="TransactTime" required="N"/>
      <field name="Account" required="N"/>
      <field name="Text" required="N"/>
      <field name="AllocAccount" required="N"/>
      <field name="ClientID" required="N"/>
      <field name="ClearingFirm" required="N"/>
      <field name="ClearingAccount" required="N"/>
      <field name="IndividualAllocID" required="N"/>
      <field name="OrderCapacity" required="N"/>
      <field name="BillingMPID" required="N"/>
      <field name="CFICode" required="N"/>
      <field name="StockExecutionDestination" required="N"/>
    </message>
    <message name="OrderCancelReject" msgtype="9" msgcat="app">
      <field name="ClOrdID" required="Y"/>
      <field name="OrigClOrdID" required="Y"/>
      <field name="OrderID" required="Y"/>
      <field name="OrdStatus" required="Y"/>
      <field name="CxlRejResponseTo" required="Y"/>
      <field name="CxlRejReason" required="Y"/>
      <field name="Text" required="Y"/>
    </message>
    <message name="QuoteAcknowledgement" msgtype="b" msgcat="app">
      <field name="QuoteReqID" required="N"/>
      <field name="QuoteID" required="N"/>
      <field name="QuoteAckStatus" required="Y"/>
      <field name="QuoteRejectReason" required="N"/>
      <field name="Text" required="N"/>
      <group name="NoQuoteSets" required="N">
        <field name="QuoteSetID" required="N"/>
        <field name="UnderlyingSymbol" required="N"/>
        <field name="TotQuoteEntries" required="N"/>
        <group name="NoQuoteEntries" required="N">
          <field name="QuoteEntryID" required="N"/>
          <field name="QuoteEntryRejectReason" required="N"/>
        </group>
      </group>
    </message>
    <message name="BusinessMessageReject" msgtype="j" msgcat="app">
      <field name="RefSeqNum" required="N"/>
      <field name="RefMsgType" required="Y"/>
      <field name="BusinessRejectRefID" required="N"/>
      <field name="BusinessRejectReason" required="Y"/>
      <field name="Text" required="N"/>
    </message>
    <message name="TradeCancelCorrect" msgtype="UCC" msgcat="app">
      <field name="ExecTransType" required="Y"/>
      <field name="CorrectionType" required="Y"/>
      <field name="CorrectionNumber" required="Y"/>
      <field name="ExecID" required="Y"/>
      <field name="TradeID" required="Y"/>
      <field name="OrderID" required="Y"/>
      <field name="ClOrdID" required="Y"/>
      <field name="OrigTime" required="Y"/>
      <field name="TransactTime" required="Y"/>
      <field name="Symbol" required="Y"/>
      <field name="SecurityType" required="Y"/>
      <field name="MaturityMonthYear" required="N"/>
      <field name="MaturityDay" required="N"/>
      <field name="PutOrCall" required="N"/>
      <field name="StrikePrice" required="N"/>
      <field name="Side" required="Y"/>
      <field name="LastPx" required="Y"/>
      <field name="LastShares" required="Y"/>
      <field name="CFICode" required="N"/>
      <field name="OrderCapacity" required="N"/>
      <field name="StockExecutionDestination" required="N"/>
      <field name="StockClearingAccount" required="N"/>
    </message>
    <message name="UserNotification" msgtype="CB" msgcat="app">
      <field name="UserStatus" required="Y"/>
      <field name="TransactTime" required="Y"/>
      <field name="RiskGroup" required="Y"/>
      <field name="RiskMetric" required="Y"/>
      <field name="RiskCounts" required="Y"/>
      <field name="RiskEvent" required="Y"/>
      <field name="RiskEventID" required="Y"/>
      <field name="RiskPeriodMs" required="Y"/>
      <field name="RiskLimit" required="Y"/>
      <field name="RiskCount" required="Y"/>
      <field name="RiskPeak" required="Y"/>
      <field name="RiskPercent" required="Y"/>
      <field name="RiskResponse" required="Y"/>
      <field name="RiskRoutingID" required="Y"/>
    </message>
  </messages>
  <components/>
  <fields>
    <field number="1" name="Account" type="STRING"/>
    <field number="6" name="AvgPx" type="PRICE"/>
    <field number="7" name="BeginSeqNo" type="INT"/>
    <field number="8" name="BeginString" type="STRING"/>
    <field number="9" name="BodyLength" type="INT"/>
    <field number="10" name="CheckSum" type="STRING"/>
    <field number="11" name="ClOrdID" type="STRING"/>
    <field number="14" name="CumQty" type="QTY"/>
    <field number="16" name="EndSeqNo" type="INT"/>
    <field number="17" name="ExecID" type="STRING"/>
    <field number="18" name="ExecInst" type="MULTIPLEVALUESTRING">
      <value enum="f" description="INTERMARKET_SWEEP"/>
      <value enum="o" description="CANCEL_ON_DISCONNECT"/>
      <value enum="X" description="LAST_TO_FILL"/>
    </field>
    <field number="20" name="ExecTransType" type="CHAR">
      <value enum="0" description="NEW"/>
      <value enum="1" description="CANCEL"/>
      <value enum="2" description="CORRECT"/>
      <value enum="3" description="STATUS"/>
    </field>
    <field number="31" name="LastPx" type="PRICE"/>
    <field number="32" name="LastShares" type="QTY"/>
    <field number="34" name="MsgSeqNum" type="INT"/>
    <field number="35" name="MsgType" type="STRING"/>
    <field number="36" name="NewSeqNo" type="INT"/>
    <field number="37" name="OrderID" type="STRING"/>
    <field number="38" name="OrderQty" type="QTY"/>
    <field number="39" name="OrdStatus" type="CHAR">
      <value enum="0" description="NEW"/>
      <value enum="1" description="PARTIALLY_FILLED"/>
      <value enum="2" description="FILLED"/>
      <value enum="3" description="DONE_FOR_DAY"/>
      <value enum="4" description="CANCELLED"/>
      <value enum="5" description="REPLACED"/>
      <value enum="6" description="PENDING_CANCEL"/>
      <value enum="8" description="REJECTED"/>
      <value enum="E" description="PENDING_REPLACE"/>
    </field>
    <field number="40" name="OrdType" type="CHAR">
      <value enum="1" description="MARKET"/>
      <value enum="2" description="LIMIT"/>
    </field>
    <field number="41" name="OrigClOrdID" type="STRING"/>
    <field number="42" name="OrigTime" type="UTCTIMESTAMP"/>
    <field number="43" name="PossDupFlag" type="BOOLEAN"/>
    <field number="44" name="Price" type="PRICE"/>
    <field number="45" name="RefSeqNum" type="INT"/>
    <field number="49" name="SenderCompID" type="STRING"/>
    <field number="50" name="SenderSubID" type="STRING"/>
    <field number="52" name="SendingTime" type="UTCTIMESTAMP"/>
    <field number="54" name="Side" type="CHAR">
      <value enum="1" description="BUY"/>
      <value enum="2" description="SELL"/>
      <value enum="5" description="SELL_SHORT"/>
      <value enum="6" description="SELL_SHORT_EXEMPT"/>
      <value enum="B" description="AS_DEFINED"/>
    </field>
    <field number="55" name="Symbol" type="STRING"/>
    <field number="56" name="TargetCompID" type="STRING"/>
    <field number="57" name="TargetSubID" type="STRING"/>
    <field number="58" name="Text" type="STRING"/>
    <field number="59" name="TimeInForce" type="CHAR">
      <value enum="0" description="DAY"/>
      <value enum="1" description="GOOD_TILL_CANCEL"/>
      <value enum="2" description="AT_THE_OPENING"/>
      <value enum="3" description="IMMEDIATE_OR_CANCEL"/>
      <value enum="4" description="FILL_OR_KILL"/>
      <value enum="9" description="AUCTION_OR_CANCEL"/>
      <value enum="A" description="UNSUPPORTED_A"/>
    </field>
    <field number="60" name="TransactTime" type="UTCTIMESTAMP"/>
    <field number="73" name="NoOrders" type="INT"/>
    <field number="76" name="ExecBroker" type="STRING"/>
    <field number="77" name="OpenClose" type="CHAR">
      <value enum="O" description="OPEN"/>
      <value enum="C" description="CLOSE"/>
    </field>
    <field number="78" name="NoAllocs" type="INT"/>
    <field number="79" name="AllocAccount" type="STRING"/>
    <field number="80" name="AllocShares" type="QTY"/>
    <field number="95" name="RawDataLength" type="LENGTH"/>
    <field number="96" name="RawData" type="DATA"/>
    <field number="97" name="PossResend" type="BOOLEAN"/>
    <field number="98" name="EncryptMethod" type="INT">
      <value enum="0" description="NONE"/>
    </field>
    <field number="102" name="CxlRejReason" type="INT">
      <value enum="0" description="TOO_LATE_TO_CANCEL"/>
      <value enum="1" description="UNKNOWN_ORDER"/>
      <value enum="2" description="SEE_TEXT"/>
      <value enum="3" description="ALREADY_PENDING"/>
    </field>
    <field number="103" name="OrdRejReason" type="INT">
      <value enum="0" description="SEE_TEXT"/>
      <value enum="1" description="UNKNOWN_SYMBOL"/>
      <value enum="2" description="EXCHANGE_CLOSED"/>
      <value enum="3" description="OVER_LIMIT"/>
      <value enum="4" description="TOO_LATE_TO_ENTER"/>
      <value enum="5" description="UNKNOWN_ORDER"/>
      <value enum="6" description="DUPLICATE_ORDER"/>
      <value enum="8" description="STALE_ORDER"/>
      <value enum="11" description="UNSUPPORTED"/>
    </field>
    <field number="108" name="HeartBtInt" type="INT"/>
    <field number="109" name="ClientID" type="STRING"/>
    <field number="112" name="TestReqID" type="STRING"/>
    <field number="115" name="OnBehalfOfCompID" type="STRING"/>
    <field number="116" name="OnBehalfOfSubID" type="STRING"/>
    <field number="117" name="QuoteID" type="STRING"/>
    <field number="122" name="OrigSendingTime" type="UTCTIMESTAMP"/>
    <field number="123" name="GapFillFlag" type="BOOLEAN"/>
    <field number="128" name="DeliverToCompID" type="STRING"/>
    <field number="129" name="DeliverToSubID" type="STRING"/>
    <field number="131" name="QuoteReqID" type="STRING"/>
    <field number="132" name="BidPx" type="PRICE"/>
    <field number="133" name="OfferPx" type="PRICE"/>
    <field number="134" name="BidSize" type="QTY"/>
    <field number="135" name="OfferSize" type="QTY"/>
    <field number="141" name="ResetSeqNumFlag" type="BOOLEAN"/>
    <field number="144" name="OnBehalfOfLocationID" type="STRING"/>
    <field number="145" name="DeliverToLocationID" type="STRING"/>
    <field number="150" name="ExecType" type="CHAR">
      <value enum="0" description="NEW"/>
      <value enum="1" description="PARTIALLY_FILLED"/>
      <value enum="2" description="FILLED"/>
      <value enum="3" description="DONE_FOR_DAY"/>
      <value enum="4" description="CANCELLED"/>
      <value enum="5" description="REPLACED"/>
      <value enum="6" description="PENDING_CANCEL"/>
      <value enum="8" description="REJECTED"/>
      <value enum="E" description="PENDING_REPLACE"/>
    </field>
    <field number="151" name="LeavesQty" type="QTY"/>
    <field number="167" name="SecurityType" type="STRING">
      <value enum="OPT" description="OPTION"/>
      <value enum="MLEG" description="MULTILEG"/>
      <value enum="ALL" description="ALL_IN_A_MASS_CANCEL"/>
    </field>
    <field number="200" name="MaturityMonthYear" type="MONTHYEAR"/>
    <field number="201" name="PutOrCall" type="INT">
      <value enum="0" description="PUT"/>
      <value enum="1" description="CALL"/>
    </field>
    <field number="202" name="StrikePrice" type="PRICE"/>
    <field number="203" name="CoveredOrUncovered" type="INT">
      <value enum="0" description="COVERED"/>
      <value enum="1" description="UNCOVERED"/>
    </field>
    <field number="204" name="CustomerOrFirm" type="INT">
      <value enum="0" description="PRIORITY_CUSTOMER"/>
      <value enum="1" description="FIRM"/>
      <value enum="2" description="BROKER_DEALER"/>
      <value enum="4" description="MARKET_MAKER"/>
      <value enum="5" description="AWAY_MARKET_MAKER"/>
      <value enum="8" description="PROFESSIONAL_CUSTOMER"/>
    </field>
    <field number="205" name="MaturityDay" type="DAYOFMONTH"/>
    <field number="207" name="SecurityExchange" type="STRING"/>
    <field number="212" name="XmlDataLen" type="LENGTH"/>
    <field number="213" name="XmlData" type="DATA"/>
    <field number="293" name="DefBidSize" type="QTY"/>
    <field number="294" name="DefOfferSize" type="QTY"/>
    <field number="295" name="NoQuoteEntries" type="INT"/>
    <field number="296" name="NoQuoteSets" type="INT"/>
    <field number="297" name="QuoteAckStatus" type="INT">
      <value enum="0" description="ACCEPTED"/>
      <value enum="1" description="CANCELLED_FOR_SYMBOL"/>
      <value enum="2" description="CANCELLED_FOR_SECURITY_TYPE"/>
      <value enum="3" description="CANCELLED_FOR_UNDERLYING"/>
      <value enum="4" description="CANCELLED_ALL"/>
      <value enum="5" description="REJECTED"/>
    </field>
    <field number="298" name="QuoteCancelType" type="INT">
      <value enum="1" description="FOR_SYMBOL"/>
      <value enum="2" description="FOR_SECURITY_TYPE"/>
      <value enum="3" description="FOR_UNDERLYING"/>
      <value enum="4" description="ALL"/>
    </field>
    <field number="299" name="QuoteEntryID" type="STRING"/>
    <field number="300" name="QuoteRejectReason" type="INT">
      <value enum="1" description="UNKNOWN_SYMBOL"/>
      <value enum="2" description="EXCHANGE_CLOSED"/>
      <value enum="3" description="OVER_LIMIT"/>
      <value enum="4" description="TOO_LATE_TO_ENTER"/>
      <value enum="5" description="UNKNOWN_QUOTE"/>
      <value enum="6" description="DUPLICATE_QUOTE"/>
      <value enum="7" description="INVALID_SPREAD"/>
      <value enum="8" description="INVALID_PRICE"/>
      <value enum="9" description="NOT_AUTHORIZED"/>
    </field>
    <field number="301" name="QuoteResponseLevel" type="INT">
      <value enum="0" description="NO_ACKNOWLEDGEMENT"/>
      <value enum="1" description="ONLY_REJECTS"/>
      <value enum="2" description="EVERY_MESSAGE"/>
    </field>
    <field number="302" name="QuoteSetID" type="STRING"/>
    <field number="304" name="TotQuoteEntries" type="INT"/>
    <field number="311" name="UnderlyingSymbol" type="STRING"/>
    <field number="368" name="QuoteEntryRejectReason" type="INT">
      <value enum="1" description="UNKNOWN_SYMBOL"/>
      <value enum="2" description="EXCHANGE_CLOSED"/>
      <value enum="3" description="OVER_LIMIT"/>
      <value enum="4" description="TOO_LATE_TO_ENTER"/>
      <value enum="5" description="UNKNOWN_QUOTE"/>
      <value enum="6" description="DUPLICATE_QUOTE"/>
      <value enum="7" description="INVALID_SPREAD"/>
      <value enum="8" description="INVALID_PRICE"/>
      <value enum="9" description="NOT_AUTHORIZED"/>
    </field>
    <field number="371" name="RefTagID" type="INT"/>
    <field number="372" name="RefMsgType" type="STRING"/>
    <field number="373" name="SessionRejectReason" type="INT">
      <value enum="0" description="INVALID_TAG_NUMBER"/>
      <value enum="1" description="REQUIRED_TAG_MISSING"/>
      <value enum="2" description="TAG_NOT_DEFINED_FOR_THIS_MESSAGE"/>
      <value enum="3" description="UNDEFINED_TAG"/>
      <value enum="4" description="TAG_WITHOUT_A_VALUE"/>
      <value enum="5" description="VALUE_INCORRECT"/>
      <value enum="6" description="INCORRECT_FORMAT"/>
      <value enum="7" description="DECRYPTION_PROBLEM"/>
      <value enum="8" description="SIGNATURE_PROBLEM"/>
      <value enum="9" description="COMPID_PROBLEM"/>
      <value enum="10" description="SENDINGTIME_ACCURACY_PROBLEM"/>
      <value enum="11" description="INVALID_MSGTYPE"/>
    </field>
    <field number="379" name="BusinessRejectRefID" type="STRING"/>
    <field number="380" name="BusinessRejectReason" type="INT">
      <value enum="0" description="OTHER"/>
      <value enum="1" description="UNKNOWN_ID"/>
      <value enum="2" description="UNKNOWN_SECURITY"/>
      <value enum="3" description="UNSUPPORTED_MESSAGE_TYPE"/>
      <value enum="4" description="SYSTEM_UNAVAILABLE"/>
      <value enum="5" description="CONDITIONAL_TAG_MISSING"/>
    </field>
    <field number="434" name="CxlRejResponseTo" type="CHAR">
      <value enum="1" description="CANCEL"/>
      <value enum="2" description="REPLACE"/>
    </field>
    <field number="439" name="ClearingFirm" type="STRING"/>
    <field number="440" name="ClearingAccount" type="STRING"/>
    <field number="442" name="MultiLegReportingType" type="CHAR">
      <value enum="1" description="SINGLE_SERIES"/>
      <value enum="2" description="LEG"/>
      <value enum="3" description="STRATEGY"/>
    </field>
    <field number="461" name="CFICode" type="STRING"/>
    <field number="467" name="IndividualAllocID" type="STRING"/>
    <field number="528" name="OrderCapacity" type="CHAR"/>
    <field number="548" name="CrossID" type="STRING"/>
    <field number="549" name="CrossType" type="INT">
      <value enum="2" description="PRIME"/>
      <value enum="4" description="CUSTOMER_CROSS"/>
      <value enum="6" description="QUALIFIED_CONTINGENT_CROSS"/>
      <value enum="8" description="UNSUPPORTED_8"/>
    </field>
    <field number="552" name="NoSides" type="INT"/>
    <field number="555" name="NoLegs" type="INT"/>
    <field number="564" name="LegPositionEffect" type="CHAR">
      <value enum="O" description="OPEN"/>
      <value enum="C" description="CLOSE"/>
    </field>
    <field number="565" name="LegCoveredOrUncovered" type="INT">
      <value enum="0" description="COVERED"/>
      <value enum="1" description="UNCOVERED"/>
    </field>
    <field number="600" name="LegSymbol" type="STRING"/>
    <field number="608" name="LegCFICode" type="STRING"/>
    <field number="611" name="LegMaturityDate" type="LOCALMKTDATE"/>
    <field number="612" name="LegStrikePrice" type="PRICE"/>
    <field number="623" name="LegRatioQty" type="QTY"/>
    <field number="624" name="LegSide" type="CHAR">
      <value enum="1" description="BUY"/>
      <value enum="2" description="SELL"/>
      <value enum="5" description="SELL_SHORT"/>
      <value enum="6" description="SELL_SHORT_EXEMPT"/>
    </field>
    <field number="654" name="LegRefID" type="STRING"/>
    <field number="810" name="UnderlyingPx" type="PRICE"/>
    <field number="879" name="UnderlyingQty" type="QTY"/>
    <field number="926" name="UserStatus" type="INT"/>
    <field number="1003" name="TradeID" type="STRING"/>
    <field number="1090" name="MaxPriceLevels" type="INT"/>
    <field number="9000" name="RiskGroup" type="STRING"/>
    <field number="9001" name="RiskMetric" type="STRING"/>
    <field number="9002" name="RiskCounts" type="CHAR">
      <value enum="O" description="ORDERS"/>
      <value enum="C" description="CONTRACTS"/>
    </field>
    <field number="9003" name="RiskEvent" type="CHAR">
      <value enum="T" description="ENGAGED"/>
      <value enum="W" description="WARNING"/>
      <value enum="R" description="RESET"/>
      <value enum="A" description="ADDED"/>
      <value enum="D" description="DELETED"/>
      <value enum="P" description="PAUSED"/>
      <value enum="U" description="RESUMED"/>
      <value enum="S" description="STATUS"/>
    </field>
    <field number="9004" name="RiskEventID" type="INT"/>
    <field number="9005" name="RiskPeriodMs" type="INT"/>
    <field number="9006" name="RiskLimit" type="INT"/>
    <field number="9007" name="RiskCount" type="INT"/>
    <field number="9008" name="RiskPeak" type="INT"/>
    <field number="9009" name="RiskPercent" type="INT"/>
    <field number="9010" name="RiskResponse" type="CHAR">
      <value enum="W" description="WARN"/>
      <value enum="B" description="BLOCK"/>
      <value enum="M" description="BLOCK_AND_CANCEL"/>
    </field>
    <field number="9011" name="RiskRoutingID" type="STRING"/>
    <field number="9018" name="AuctionInstruction" type="MULTIPLEVALUESTRING">
      <value enum="A" description="AUCTION_ON_ARRIVAL"/>
      <value enum="O" description="AUCTION_ON_ARRIVAL_ONLY"/>
      <value enum="P" description="ABBO_PROTECTION"/>
      <value enum="C" description="DO_NOT_LEG"/>
    </field>
    <field number="9020" name="CorrectionType" type="INT">
      <value enum="1" description="CANCEL"/>
      <value enum="2" description="PRICE_OR_SIZE"/>
    </field>
    <field number="9021" name="CorrectionNumber" type="INT"/>
    <field number="9040" name="AutoMatchType" type="CHAR">
      <value enum="1" description="MARKET"/>
      <value enum="2" description="LIMIT"/>
    </field>
    <field number="9044" name="AutoMatchPrice" type="PRICE"/>
    <field number="9100" name="RequestType" type="INT">
      <value enum="0" description="ONE_ORDER"/>
      <value enum="31" description="MPID_ALL"/>
      <value enum="32" description="MPID_GTC"/>
      <value enum="33" description="MPID_DAY"/>
      <value enum="34" description="CLASS_ALL"/>
      <value enum="35" description="CLASS_GTC"/>
      <value enum="36" description="CLASS_DAY"/>
      <value enum="37" description="FIRM_ALL"/>
    </field>
    <field number="9207" name="StockExecutionDestination" type="STRING"/>
    <field number="9372" name="StockClearingAccount" type="STRING"/>
    <field number="9385" name="AuctionID" type="INT"/>
    <field number="9449" name="BillingMPID" type="STRING"/>
    <field number="9564" name="ContraLegPositionEffect" type="CHAR">
      <value enum="O" description="OPEN"/>
      <value enum="C" description="CLOSE"/>
    </field>
    <field number="9565" name="ContraLegCoveredOrUncovered" type="INT">
      <value enum="0" description="COVERED"/>
      <value enum="1" description="UNCOVERED"/>
    </field>
    <field number="9624" name="ContraSideShortSell" type="CHAR">
      <value enum="5" description="SELL_SHORT"/>
      <value enum="6" description="SELL_SHORT_EXEMPT"/>
      <value enum="n" description="SELL_LONG"/>
    </field>
    <field number="9732" name="AttributableQuote" type="BOOLEAN"/>
    <field number="9811" name="PriceDelta" type="STRING"/>
    <field number="9812" name="UnderlyingExecutionTime" type="STRING"/>
    <field number="9813" name="UnderlyingExecutionExchange" type="STRING"/>
    <field number="9946" name="AllocMPID" type="STRING"/>
  </fields>
</fix>
