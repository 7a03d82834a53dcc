from dynmatch.exact.frozen import break_tree as break_tree
from dynmatch.exact.frozen import freeze_vertex as freeze_vertex
from dynmatch.exact.frozen import may_freeze as may_freeze
from dynmatch.exact.frozen import review_freezing as review_freezing
from dynmatch.exact.frozen import thaw as thaw
