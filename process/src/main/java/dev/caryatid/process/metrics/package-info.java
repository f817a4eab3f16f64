/** A process's figures as Micrometer's meters, for the console and for Spring Boot. */
@NullMarked
package dev.caryatid.process.metrics;

import org.jspecify.annotations.NullMarked;
