<?xml version='1.0'?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<!-- 128 nodes of 32 cores, each as fast as a core of the machine that runs the simulation. Eight
     switches serve 16 nodes each, and have a link to each of eight switches above them, so the
     tree has half the full bandwidth. Ranks on one node talk through its memory. -->
<platform version="4.1">
  <cluster id="cluster" prefix="node" suffix="" radical="0-127" speed="1Gf" core="32"
           topology="FAT_TREE" topo_parameters="2;16,8;1,8;1,1" bw="100Gbps" lat="1us"
           loopback_bw="10GBps" loopback_lat="0.3us"/>
</platform>
