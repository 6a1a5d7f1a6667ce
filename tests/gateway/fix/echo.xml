<!-- A small dictionary with one of everything: nested groups, a component, data fields. -->
<fix major="4" minor="2">
  <header>
    <field name="BeginString" required="Y"/>
    <field name="BodyLength" required="Y"/>
    <field name="MsgType" required="Y"/>
    <field name="MsgSeqNum" required="Y"/>
    <field name="SenderCompID" required="Y"/>
    <field name="SendingTime" required="Y"/>
    <field name="TargetCompID" required="Y"/>
    <field name="PossDupFlag" required="N"/>
    <field name="PossResend" required="N"/>
    <field name="OrigSendingTime" required="N"/>
    <field name="SenderSubID" required="N"/>
    <field name="OnBehalfOfCompID" required="N"/>
    <field name="XmlDataLen" required="N"/>
    <field name="XmlData" required="N"/>
  </header>
  <trailer>
    <field name="CheckSum" required="Y"/>
  </trailer>
  <messages>
    <message name="Heartbeat" msgtype="0"><field name="TestReqID" required="N"/></message>
    <message name="TestRequest" msgtype="1"><field name="TestReqID" required="Y"/></message>
    <message name="ResendRequest" msgtype="2">
      <field name="BeginSeqNo" required="Y"/>
      <field name="EndSeqNo" required="Y"/>
    </message>
    <message name="Reject" msgtype="3"><field name="RefSeqNum" required="Y"/></message>
    <message name="SequenceReset" msgtype="4">
      <field name="GapFillFlag" required="N"/>
      <field name="NewSeqNo" required="Y"/>
    </message>
    <message name="Logout" msgtype="5"><field name="Text" required="N"/></message>
    <message name="Logon" msgtype="A">
      <field name="EncryptMethod" required="Y"/>
      <field name="HeartBtInt" required="Y"/>
      <component name="Raw" required="N"/>
      <field name="ResetSeqNumFlag" required="N"/>
    </message>
    <message name="NewOrderSingle" msgtype="D">
      <field name="ClOrdID" required="Y"/>
      <field name="Side" required="N"/>
      <field name="Price" required="N"/>
      <field name="ExecInst" required="N"/>
      <field name="TransactTime" required="N"/>
      <field name="MaturityMonthYear" required="N"/>
      <field name="MaturityDay" required="N"/>
      <field name="Text" required="N"/>
      <component name="Raw" required="N"/>
      <group name="NoLegs" required="N">
        <field name="LegSymbol" required="Y"/>
        <field name="LegRatioQty" required="Y"/>
        <field name="LegMaturityDate" required="N"/>
        <group name="NoAllocs" required="N">
          <field name="AllocShares" required="Y"/>
          <field name="Text" required="N"/>
        </group>
      </group>
    </message>
    <message name="SecurityDefinition" msgtype="d"><field name="Text" required="N"/></message>
    <message name="News" msgtype="B"><field name="Text" required="N"/></message>
    <message name="BusinessMessageReject" msgtype="j"><field name="Text" required="N"/></message>
  </messages>
  <components>
    <component name="Raw">
      <field name="RawDataLength" required="Y"/>
      <field name="RawData" required="Y"/>
    </component>
  </components>
  <fields>
    <field number="7" name="BeginSeqNo" type="INT"/>
    <field number="8" name="BeginString" type="STRING"/>
    <field number="9" name="BodyLength" type="INT"/>
    <field number="10" name="CheckSum" type="STRING"/>
    <field number="11" name="ClOrdID" type="STRING"/>
    <field number="16" name="EndSeqNo" type="INT"/>
    <field number="18" name="ExecInst" type="MULTIPLEVALUESTRING">
      <value enum="f" description="ISO"/>
      <value enum="o" description="CANCEL_ON_DISCONNECT"/>
    </field>
    <field number="34" name="MsgSeqNum" type="INT"/>
    <field number="35" name="MsgType" type="STRING"/>
    <field number="36" name="NewSeqNo" type="INT"/>
    <field number="43" name="PossDupFlag" type="BOOLEAN"/>
    <field number="44" name="Price" type="PRICE"/>
    <field number="45" name="RefSeqNum" type="INT"/>
    <field number="49" name="SenderCompID" type="STRING"/>
    <field number="50" name="SenderSubID" type="STRING"/>
    <field number="52" name="SendingTime" type="UTCTIMESTAMP"/>
    <field number="54" name="Side" type="CHAR">
      <value enum="1" description="BUY"/>
      <value enum="2" description="SELL"/>
    </field>
    <field number="56" name="TargetCompID" type="STRING"/>
    <field number="58" name="Text" type="STRING"/>
    <field number="60" name="TransactTime" type="UTCTIMESTAMP"/>
    <field number="78" name="NoAllocs" type="INT"/>
    <field number="80" name="AllocShares" type="QTY"/>
    <field number="95" name="RawDataLength" type="LENGTH"/>
    <field number="96" name="RawData" type="DATA"/>
    <field number="97" name="PossResend" type="BOOLEAN"/>
    <field number="98" name="EncryptMethod" type="INT"/>
    <field number="108" name="HeartBtInt" type="INT"/>
    <field number="112" name="TestReqID" type="STRING"/>
    <field number="115" name="OnBehalfOfCompID" type="STRING"/>
    <field number="122" name="OrigSendingTime" type="UTCTIMESTAMP"/>
    <field number="123" name="GapFillFlag" type="BOOLEAN"/>
    <field number="141" name="ResetSeqNumFlag" type="BOOLEAN"/>
    <field number="200" name="MaturityMonthYear" type="MONTHYEAR"/>
    <field number="205" name="MaturityDay" type="DAYOFMONTH"/>
    <field number="212" name="XmlDataLen" type="LENGTH"/>
    <field number="213" name="XmlData" type="DATA"/>
    <field number="555" name="NoLegs" type="NUMINGROUP"/>
    <field number="600" name="LegSymbol" type="STRING"/>
    <field number="611" name="LegMaturityDate" type="LOCALMKTDATE"/>
    <field number="623" name="LegRatioQty" type="FLOAT"/>
    <field number="9385" name="EventID" type="INT"/>
  </fields>
</fix>
