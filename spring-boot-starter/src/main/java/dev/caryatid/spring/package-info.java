/** Runs a Caryatid process inside a Spring Boot application. */
@NullMarked
package dev.caryatid.spring;

import org.jspecify.annotations.NullMarked;
