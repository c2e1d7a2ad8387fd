<?xml version="1.0" encoding="UTF-8"?>
<simconf>
  <simulation>
    <title>Yard</title>
    <mote>
      <interface_config>se.sics.cooja.interfaces.Position<x>0.0</x><y>0.0</y><z>0.0</z></interface_config>
      <interface_config>se.sics.cooja.mspmote.interfaces.MspMoteID<id>1</id></interface_config>
    </mote>
    <mote>
      <interface_config>org.contikios.cooja.interfaces.Position<x>12.5</x><y>-4.25</y></interface_config>
      <interface_config>org.contikios.cooja.contikimote.interfaces.ContikiMoteID<id>2</id></interface_config>
    </mote>
    <motetype>
      <mote>
        <interface_config>org.contikios.cooja.interfaces.Position<pos x="1250.75" y="30.0"/></interface_config>
        <interface_config>org.contikios.cooja.contikimote.interfaces.ContikiMoteID<id>3</id></interface_config>
      </mote>
      <mote>
        <interface_config>org.contikios.cooja.interfaces.Position<pos x="-7.0" y="18.125"/></interface_config>
        <interface_config>org.contikios.cooja.contikimote.interfaces.ContikiMoteID<id>4</id></interface_config>
      </mote>
    </motetype>
  </simulation>
  <plugin>org.contikios.cooja.plugins.TimeLine<plugin_config><mote>0</mote></plugin_config></plugin>
</simconf>
