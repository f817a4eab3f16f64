/** What a module author imports. */
@SuppressWarnings("module") // It exports to a module that is built after it.
module dev.caryatid.sdk {
  requires transitive org.jspecify;
  requires transitive org.slf4j;
  requires com.fasterxml.jackson.annotation;

  exports dev.caryatid.sdk;
  exports dev.caryatid.sdk.rest;
  exports dev.caryatid.sdk.text to
      dev.caryatid.process;

  // The codec reads the private members that give the REST messages their wire form.
  opens dev.caryatid.sdk.rest;
}
