/** What a module author imports. */
module dev.caryatid.sdk {
  requires transitive org.jspecify;
  requires transitive org.slf4j;
  requires com.fasterxml.jackson.annotation;

  exports dev.caryatid.sdk;
  exports dev.caryatid.sdk.rest;

  // The codec reads the private members that give the REST messages their wire form.
  opens dev.caryatid.sdk.rest;
}
