/** What a module author imports. */
module dev.caryatid.sdk {
  requires transitive org.jspecify;
  requires transitive org.slf4j;
  requires com.fasterxml.jackson.annotation;

  exports dev.caryatid.sdk;
}
