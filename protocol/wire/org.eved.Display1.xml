<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node name="/org/eved/Display1">
  <interface name="org.eved.Display1">
    <property name="Version" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>
    <property name="Chip" type="s" access="read"/>
    <property name="Panel" type="s" access="read"/>
    <property name="Width" type="u" access="read"/>
    <property name="Height" type="u" access="read"/>
    <property name="Rotation" type="u" access="read"/>
    <property name="Touch" type="s" access="read"/>
    <property name="Health" type="s" access="read"/>
    <property name="Problem" type="s" access="read"/>
    <property name="Boots" type="t" access="read"/>
    <property name="ChipFailures" type="t" access="read"/>
    <property name="CoprocessorFaults" type="t" access="read"/>
    <property name="MendedErrors" type="t" access="read"/>
    <method name="SetRotation">
      <arg name="degrees" type="u" direction="in"/>
    </method>
    <method name="RaiseLayer">
      <arg name="name" type="s" direction="in"/>
    </method>
    <method name="HideLayer">
      <arg name="name" type="s" direction="in"/>
    </method>
    <method name="ShowLayer">
      <arg name="name" type="s" direction="in"/>
    </method>
  </interface>
  <interface name="org.eved.Backlight1">
    <property name="Brightness" type="u" access="readwrite"/>
    <property name="EffectiveBrightness" type="u" access="read"/>
    <method name="Step">
      <arg name="change" type="i" direction="in"/>
      <arg name="brightness" type="u" direction="out"/>
    </method>
    <method name="Limit">
      <arg name="percent" type="u" direction="in"/>
      <arg name="why" type="s" direction="in"/>
    </method>
    <method name="ReleaseLimit"/>
    <method name="ListLimits">
      <arg name="limits" type="a(ssu)" direction="out"/>
    </method>
    <method name="SetNamedLimit">
      <arg name="name" type="s" direction="in"/>
      <arg name="percent" type="u" direction="in"/>
      <arg name="seconds" type="u" direction="in"/>
      <arg name="why" type="s" direction="in"/>
    </method>
    <method name="ReleaseNamedLimit">
      <arg name="name" type="s" direction="in"/>
    </method>
    <method name="ListNamedLimits">
      <arg name="limits" type="a(suusu)" direction="out"/>
    </method>
  </interface>
  <interface name="org.eved.Power1">
    <property name="State" type="s" access="read"/>
    <method name="SetState">
      <arg name="state" type="s" direction="in"/>
    </method>
    <method name="Inhibit">
      <arg name="why" type="s" direction="in"/>
    </method>
    <method name="ReleaseInhibitor"/>
    <method name="ListInhibitors">
      <arg name="inhibitors" type="a(ss)" direction="out"/>
    </method>
  </interface>
  <interface name="org.eved.Audio1">
    <property name="Volume" type="u" access="readwrite"/>
    <method name="PlayEffect">
      <arg name="effect" type="s" direction="in"/>
      <arg name="note" type="u" direction="in"/>
      <arg name="volume" type="u" direction="in"/>
      <arg name="duration_ms" type="u" direction="in"/>
    </method>
    <method name="StopEffect"/>
    <method name="ListEffects">
      <arg name="effects" type="as" direction="out"/>
    </method>
    <signal name="EffectEnded">
      <arg name="effect" type="s"/>
      <arg name="ending" type="s"/>
    </signal>
  </interface>
  <interface name="org.eved.Gpio1">
    <method name="Get">
      <arg name="pin" type="u" direction="in"/>
      <arg name="high" type="b" direction="out"/>
    </method>
    <method name="Set">
      <arg name="pin" type="u" direction="in"/>
      <arg name="mode" type="s" direction="in"/>
    </method>
    <method name="ListPins">
      <arg name="pins" type="a(ubbs)" direction="out"/>
    </method>
  </interface>
</node>
