# Writes the files in this folder: run `Rscript make.R` here.
library(Matrix)
nodes <- c("a 1", "b", "c", "d", "e")
adjacency <- function(from, to, weight) {
  m <- matrix(0, 5, 5, dimnames = list(nodes, nodes))
  m[cbind(c(from, to), c(to, from))] <- weight
  m
}
networks <- list(one = adjacency(c(1, 2, 4), c(2, 3, 5), 1.5), two = adjacency(c(1, 3), c(5, 4), 2))
edges <- function(m) {
  at <- which(m > 0 & upper.tri(m), arr.ind = TRUE)
  data.frame(from = nodes[at[, 1]], to = nodes[at[, 2]], weight = m[at])
}

saveRDS(simplify2array(networks), "array.rds")
saveRDS(lapply(networks, `>`, 0), "list.rds", compress = "xz")
saveRDS(list(one = Matrix(networks$one, sparse = TRUE), two = as(Matrix(networks$two, sparse = TRUE), "generalMatrix")), "sparse.rds")
saveRDS(rbind(cbind(scan = factor("one"), edges(networks$one)), cbind(scan = factor("two"), edges(networks$two))), "frame.rds")
saveRDS(list(sc = networks, age = 31:32), "record.rds", compress = "bzip2")
age <- c(31, 32)
save(networks, age, file = "workspace.RData")
saveRDS(setNames(networks, c("one", "one")), "twice.rds")
with_na <- lapply(networks, function(m) { storage.mode(m) <- "integer"; m })
with_na$two[1, 2] <- with_na$two[2, 1] <- NA
saveRDS(with_na, "na.rds")
for (name in names(networks)) {
  m <- networks[[name]]
  write.csv(m, paste0("csv-", name, ".csv"))
  write.csv2(m, paste0("csv2-", name, ".csv"))
  write.table(m, paste0("table-", name, ".txt"))
  write.csv(data.frame(m), paste0("mangled-", name, ".csv"))
  write.csv(unname(m), paste0("unnamed-", name, ".csv"))
  write.csv(edges(m), paste0("edges-", name, ".csv"))
  write.table(edges(m), paste0("edgetable-", name, ".txt"))
}
