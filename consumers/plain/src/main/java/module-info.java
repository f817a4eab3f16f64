module shop {
  requires dev.caryatid.process;

  opens shop to
      tools.jackson.databind;
}
