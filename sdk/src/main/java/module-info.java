/** What a module author imports. */
@SuppressWarnings("module") // It exports to modules that are built after it.
module dev.caryatid.sdk {
  requires transitive org.jspecify;
  requires transitive org.slf4j;
  requires com.fasterxml.jackson.annotation;

  exports dev.caryatid.sdk;
  exports dev.caryatid.sdk.rest;
  exports dev.caryatid.sdk.text to
      dev.caryatid.process,
      dev.caryatid.rest;

  // The codec reads the private members that give the REST messages their wire form.
  opens dev.caryatid.sdk.rest;

  uses dev.caryatid.sdk.text.JsonBinding;
}
