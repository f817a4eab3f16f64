/** The peer-to-peer network as a service for modules, and as a bus. */
module dev.caryatid.mesh {
  requires transitive dev.caryatid.p2p;
  requires dev.caryatid.process;
  requires com.google.protobuf;

  exports dev.caryatid.mesh;

  opens dev.caryatid.mesh.bus to
      dev.caryatid.process;
  opens dev.caryatid.mesh.service to
      dev.caryatid.process;

  provides dev.caryatid.process.spi.BusProvider with
      dev.caryatid.mesh.bus.MeshBusProvider;
  provides dev.caryatid.process.spi.ServiceProvider with
      dev.caryatid.mesh.service.MeshProvider;
}
