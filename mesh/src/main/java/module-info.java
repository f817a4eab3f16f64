/** The peer-to-peer network as a service for modules. */
module dev.caryatid.mesh {
  requires transitive dev.caryatid.p2p;
  requires dev.caryatid.process;

  exports dev.caryatid.mesh;

  opens dev.caryatid.mesh.service to
      dev.caryatid.process;

  provides dev.caryatid.process.spi.ServiceProvider with
      dev.caryatid.mesh.service.MeshProvider;
}
