<anim ver="netanim-3.108" filetype="animation" >
<node id="0" sysId="0" locX="0" locY="0" />
<node id="1" sysId="0" locX="0" locY="0" />
<node id="2" sysId="0" locX="1250.75" locY="30" />
<node id="3" sysId="0" locX="-7" locY="18.125" />
<nu p="c" t="0" id="0" r="255" g="0" b="0" />
<nu p="p" t="0" id="1" x="12.5" y="-4.25" />
<pr uId="1" fId="0" fbTx="1.5" />
<nu p="p" t="4" id="0" x="6" y="8" />
</anim>
